function cores = exptt_cores(path, variables)
% The coefficient cores of an exptt file, for TT-Toolbox: x = cell2core(tt_tensor, cores).
% A field gets space as its first mode. Works in MATLAB and Octave.
% A file whose variables x have their own laws needs exptt_cores(path, 'standard'): its cores are
% in the standard variables y of docs/file-format.md.
file = read_datasets(path);
if ~isfield(file, 'cores') && ~isfield(file, 'affine')
  error('%s: there are no cores. `exptt round` forms them from a sum of products', path);
end
if ~(nargin > 1 && strcmp(variables, 'standard')) && has_laws(path)
  error(['%s: the variables have their own laws, which `exptt info` lists. For the cores in ' ...
         'the standard variables, call exptt_cores(path, ''standard'')'], path);
end
scale = 1;
if isfield(file, 'log_scale')
  scale = exp(file.log_scale(:));
  if abs(max(file.log_scale(:))) > 700
    error('%s: exp(%g) is beyond the range of a double', path, max(file.log_scale(:)));
  end
end
% Both languages see the dimensions of a dataset in reverse order.
if isfield(file, 'cores')
  cores = cellfun(@(core) permute(double(core), [3 2 1]), file.cores, 'UniformOutput', false);
else
  file.spatial = file.affine;
  cores = arrayfun(@affine_core, (size(file.affine, 1) - 1:-1:1)', 'UniformOutput', false);
end
if isfield(file, 'spatial')
  rows = scale .* double(file.spatial.');
  cores = [{reshape(rows, [1 size(rows)])}; cores];
else
  cores{1} = scale * cores{1};
end
end

function found = has_laws(path)
% Octave reads no attributes, so this looks for the message that stores one called law: the length
% of the name, those of the type and the shape, from version 3 a byte for the encoding, the name.
stream = fopen(path, 'r');
bytes = fread(stream, [1 Inf], '*char');
fclose(stream);
starts = strfind(bytes, ['law' char(0)]);
starts = starts(starts > 9);
found = false;
for version = 1:3
  header = starts - 8 - (version == 3);
  found = found || any(bytes(header) == version & bytes(header + 2) == 4 & bytes(header + 3) == 0);
end
end

function core = affine_core(rank)
% Left of mode m, the rank index runs over the functions 1, p_1(y_m), ..., p_1(y_M).
core = zeros(rank + 1, 2, rank);
core([1, 3:end], 1, :) = reshape(eye(rank), rank, 1, rank);
core(2, 2, 1) = 1;
end

function file = read_datasets(path)
if exist('OCTAVE_VERSION', 'builtin')
  file = load('-hdf5', path);
  if ~isfield(file, 'cores')
    return
  end
  names = fieldnames(file.cores);
  cores = cell(numel(names), 1);
  for m = 1:numel(names)
    cores{m} = file.cores.(sprintf('_%d', m - 1));
  end
else
  top = h5info(path);
  file = struct();
  for k = 1:numel(top.Datasets)
    file.(top.Datasets(k).Name) = h5read(path, ['/' top.Datasets(k).Name]);
  end
  if isempty(top.Groups) || ~any(strcmp({top.Groups.Name}, '/cores'))
    return
  end
  group = h5info(path, '/cores');
  cores = arrayfun(@(m) h5read(path, sprintf('/cores/%d', m - 1)), ...
                   (1:numel(group.Datasets))', 'UniformOutput', false);
end
file.cores = cores;
end
