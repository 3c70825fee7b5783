% tt_dirt_approx of TT-IRT on the flow cell, for mcmc.py, with the options of its diffusion example.
% Reads task.mat in the current folder, and writes result.mat.
task = load('task.mat');
warning('off', 'all');
addpath(task.folders);
addpath(fileparts(mfilename('fullpath')));

% Octave lacks MATLAB's pool of workers.
function pool = gcp(varargin)
  pool = [];
end

% The stiffness matrix is D' diag(W kappa) D, with a row for each leg of each triangle.
function model = flow_cell(task)
  side = sqrt(rows(task.slopes));
  index = reshape(1:side^2, side, side);
  low = vec(index(1:end-1, 1:end-1));
  corner = [low + 1; low + side; low + 1; low + side];
  low = repmat(low, 4, 1);
  high = low + side + 1;
  legs = (1:numel(low))';
  ends = merge(legs <= numel(legs) / 2, low, high);
  D = sparse([legs; legs], [corner; ends], [ones(size(legs)); -ones(size(legs))]);
  model.W = sparse([legs; legs; legs], [low; corner; high], 1 / 6);
  free = vec(index(2:end-1, :));
  model.D = D(:, free);
  model.given = full(sum(D(:, index(1, :)), 2));
  cell = floor(task.sensors * (side - 1));
  place = task.sensors * (side - 1) - cell;
  first = 1 + cell * [1; side];
  middle = first + merge(place(:, 1) > place(:, 2), 1, side);
  weights = [1 - max(place, [], 2), abs(diff(place, 1, 2)), min(place, [], 2)];
  S = sparse(repmat((1:rows(first))', 1, 3), [first, middle, first + side + 1], weights, ...
             rows(first), side^2);
  model.S = S(:, free);
end

function values = log_ratio(y, from, to, task, model)
  values = zeros(rows(y), 1);
  for i = 1:rows(y)
    flows = model.D' * diag(model.W * exp(task.slopes * y(i, :)'));
    A = matrix_type(flows * model.D, 'banded positive definite', 23, 23);
    misfit = (model.S * (A \ -(flows * model.given)) - task.data(:)) / task.noise;
    values(i) = -(to - from) * sumsq(misfit) / 2 - (from == 0) * sumsq(y(i, :)) / 2;
  end
end

model = flow_cell(task);
modes = columns(task.slopes);
target = @(y, from, to) log_ratio(y, from, to, task, model);
first = (task.noise / 0.2)^2;
powers = logspace(log10(first), 0, 1 + ceil(-2 * log10(first)));
rand('state', 0);
randn('state', 0);
start = cputime();
map = tt_dirt_approx(repmat({linspace(-4, 4, 17)'}, modes, 1), target, powers, 'testsamples', 100, ...
                     'nswp', 1, 'y0', task.rank, 'kickrank', 0, 'boundary', true, 'reference', 'n4', ...
                     'interpolation', 'f', 'plotdiag', false, 'recompute', inf);
seconds = cputime() - start;
solves = sum(map.evalcnt);
count = 2000;
[~, own, exact] = tt_dirt_sample(map, randref('n4', count, modes), @(y) target(y, 0, 1));
seconds_each = (cputime() - start - seconds) / count;
share = 1 / essinv(exact, own);
save('-v6', 'result.mat', 'seconds', 'solves', 'seconds_each', 'share');
