% What TT-IRT's MEX file of this name computes, in whole-array operations:
% C(i) = A(i, j(i)), or C(:, :, i) = A(:, :, i) B(:, :, j(i)).
function C = tracemult(A, j, B)
  if nargin < 3
    C = A((1:rows(A))' + (j(:) - 1) * rows(A));
  else
    C = blkmm(A, B(:, :, j));
  end
end
