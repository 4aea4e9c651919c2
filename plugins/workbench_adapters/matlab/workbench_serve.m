% Calls a program as often as the workbench asks. octave.py describes the messages.
function workbench_serve()
  crash_dumps_octave_core(false);
  warning('off', 'all');
  % The pipes move to streams of their own, so the program can neither print to them nor read them.
  nowhere = merge(ispc(), 'NUL', '/dev/null');
  requests = fopen(nowhere, 'wb');
  replies = fopen(nowhere, 'rb');
  dup2(stdout, requests);
  dup2(stdin, replies);
  dup2(fopen(nowhere, 'wb'), stdout);
  dup2(fopen(nowhere, 'rb'), stdin);
  dup2(stdout, stderr);
  addpath(pwd());
  cd('program');
  home = pwd();
  while true
    header = fread(replies, 2, 'double');
    if numel(header) < 2
      return;
    end
    objective = @(x, varargin) workbench_objective(x, requests, replies);
    values = cell(1, header(2));
    for k = 1:numel(values)
      values{k} = read_value(replies, objective);
    end
    generators = {@rand, @randn, @rande, @randg, @randp};
    for k = 1:numel(generators)
      generators{k}('twister', [floor(header(1) / 65536); mod(header(1), 65536); k]);
    end
    report = '';
    try
      cd(home);
      feval(values{:});
    catch failure
      report = ['!' failure.message];
      for frame = failure.stack(:)'
        report = [report char(0) sprintf('%d:%s', frame.line, frame.file)];
      end
    end
    fwrite(requests, [-1, numel(report)], 'double');
    fwrite(requests, report, 'uchar');
    fflush(requests);
  end
end

function value = read_value(replies, objective)
  header = fread(replies, 3, 'double');
  value = zeros(header(2), header(3));
  if ~isempty(value)
    value(:) = fread(replies, numel(value), 'double');
  end
  switch header(1)
    case 1, value = char(value);
    case 2, value = logical(value);
    case 3, value = objective;
  end
end
