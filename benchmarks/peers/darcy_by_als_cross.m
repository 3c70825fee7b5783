function u = darcy_by_als_cross(x, task)
  % The solution for a unit source on the square, from the weighted exponent x, for flow.py.
  % Its last node has the exponent 0, so it gives the source the same weights as kappa.
  kappa = amen_cross_s({x}, @exp, task.tol, 'y0', task.start, 'kickrank', 0, 'nswp', 1, 'verb', 0);
  grid = square_grid(task.cells);
  u = core2cell(als_cross_parametric(kappa, @(c) solve_all(grid, c), task.tol, 'nswp', 1, ...
                                     'kickrank', 0, 'random_init', 0));
  spatial = zeros(1, numel(grid.inner), size(u{1}, 3));
  spatial(1, grid.inner, :) = u{1};
  u = cell2core(tt_tensor, [{spatial}; u(2:end)(:)]);
end

function grid = square_grid(cells)
  % The matrix is D' diag(W kappa) D. Each leg of a triangle gets half the mean of kappa at its corners.
  n = cells + 1;
  corner = reshape(1:n^2, n, n)(1:cells, 1:cells)(:);
  legs = corner + [0, 1, n + 1];  % the right angle is in the middle
  legs = [legs; corner + [0, n, n + 1]];
  [ends, ~, edge] = unique([legs(:, 1:2); legs(:, 2:3)], 'rows');
  grid.W = sparse(repmat(edge(:), 1, 3), [legs; legs], 1 / 6);
  grid.inner = false(n);
  grid.inner(2:cells, 2:cells) = true;
  grid.inner = grid.inner(:);
  grid.D = (speye(n^2)(ends(:, 1), :) - speye(n^2)(ends(:, 2), :))(:, grid.inner);
  grid.f = ones(nnz(grid.inner), 1) / cells^2;
end

function [U, A, F] = solve_all(grid, kappa)
  kappa = reshape(kappa, size(kappa, 2), []);
  conductances = grid.W * kappa(1:end - 1, :);
  [U, A, F] = deal(cell(1, columns(conductances)));
  for i = 1:columns(conductances)
    A{i} = grid.D' * (diag(conductances(:, i)) * grid.D);
    F{i} = grid.f * kappa(end, i);
    U{i} = A{i} \ F{i};
  end
end
