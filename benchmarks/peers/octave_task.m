% Times one task of TT-IRT or TT-Toolbox for runs.py.
% Reads task.mat in the current folder, and writes result.mat.
task = load('task.mat');
warning('off', 'all');
for folder = task.folders
  addpath(folder{1});
end
x = cell2core(tt_tensor, task.cores);

if strcmp(task.name, 'round')
  work = @() round(x, task.tol);
elseif strcmp(task.name, 'flow')
  addpath(fileparts(mfilename('fullpath')));
  work = @() darcy_by_als_cross(x, task);
else
  work = @() amen_cross_s({x}, @exp, task.tol, 'y0', task.start, 'kickrank', task.kickrank, ...
                          'nswp', task.sweeps, 'verb', 0);
end

times = zeros(task.repeats, 2);
for i = 1:task.repeats
  rand('state', 0);
  randn('state', 0);
  [~, before] = cputime();
  timer = tic();
  y = work();
  times(i, 1) = toc(timer);
  [~, after] = cputime();
  times(i, 2) = after - before;
end
cores = core2cell(y);
save('-v6', 'result.mat', 'cores', 'times');
