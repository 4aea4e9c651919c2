% Stand-ins for the functions of MATLAB's toolboxes that published metaheuristics call.
1;

function shape = workbench_shape(parameters, sizes)
  if isempty(sizes)
    shape = size(parameters);
  else
    shape = [sizes{:}];
  end
end

function r = unifrnd(a, b, varargin)
  r = a + (b - a) .* rand(workbench_shape(a + b, varargin));
end

function r = unidrnd(n, varargin)
  r = ceil(n .* rand(workbench_shape(n, varargin)));
end

function r = normrnd(mu, sigma, varargin)
  r = mu + sigma .* randn(workbench_shape(mu + sigma, varargin));
end

function r = lognrnd(mu, sigma, varargin)
  r = exp(mu + sigma .* randn(workbench_shape(mu + sigma, varargin)));
end

function r = exprnd(mu, varargin)
  r = mu .* rande(workbench_shape(mu, varargin));
end

function r = gamrnd(a, b, varargin)
  r = b .* randg(a + zeros(workbench_shape(a + b, varargin)));
end

function r = betarnd(a, b, varargin)
  blank = zeros(workbench_shape(a + b, varargin));
  r = randg(a + blank);
  r = r ./ (r + randg(b + blank));
end

function r = trnd(nu, varargin)
  shape = workbench_shape(nu, varargin);
  r = randn(shape) ./ sqrt(2 * randg(nu / 2 + zeros(shape)) ./ nu);
end

function r = poissrnd(lambda, varargin)
  r = randp(lambda + zeros(workbench_shape(lambda, varargin)));
end

function r = binornd(n, p, varargin)
  r = zeros(workbench_shape(n + p, varargin));
  for k = 1:max(n(:))
    r = r + (rand(size(r)) < p & k <= n);
  end
end

function r = wblrnd(a, b, varargin)
  r = a .* rande(workbench_shape(a + b, varargin)) .^ (1 ./ b);
end

function r = mvnrnd(mu, sigma, n)
  if nargin < 3
    n = size(mu, 1);
  end
  [vectors, values] = eig((sigma + sigma') / 2);
  r = mu + randn(n, size(sigma, 1)) * sqrt(max(values, 0)) * vectors';
end

function r = random(name, varargin)
  switch lower(name)
    case {'normal', 'norm'}, r = normrnd(varargin{:});
    case {'uniform', 'unif'}, r = unifrnd(varargin{:});
    case {'discrete uniform', 'unid'}, r = unidrnd(varargin{:});
    case {'lognormal', 'logn'}, r = lognrnd(varargin{:});
    case {'exponential', 'exp'}, r = exprnd(varargin{:});
    case {'gamma', 'gam'}, r = gamrnd(varargin{:});
    case {'poisson', 'poiss'}, r = poissrnd(varargin{:});
    case {'weibull', 'wbl'}, r = wblrnd(varargin{:});
    case 'beta', r = betarnd(varargin{:});
    case 't', r = trnd(varargin{:});
    otherwise, error('random: the distribution %s is not available in Octave', name);
  end
end

function r = randsample(from, k, replace, weights)
  if isscalar(from)
    from = (1:from)';
  end
  if nargin > 3
    r = from(1 + lookup(cumsum(weights(:)) / sum(weights), rand(k, 1)));
  elseif nargin > 2 && replace
    r = from(randi(numel(from), k, 1));
  else
    r = from(randperm(numel(from), k));
  end
end

function p = normpdf(x, mu = 0, sigma = 1)
  p = exp(-((x - mu) ./ sigma) .^ 2 / 2) ./ (sigma * sqrt(2 * pi));
end

function p = normcdf(x, mu = 0, sigma = 1)
  p = erfc((mu - x) ./ (sigma * sqrt(2))) / 2;
end

function y = normr(x)
  y = x ./ max(sqrt(sum(x .^ 2, 2)), realmin);
end

function y = normc(x)
  y = x ./ max(sqrt(sum(x .^ 2, 1)), realmin);
end

function d = pdist2(x, y, metric = 'euclidean')
  apart = abs(permute(x, [1 3 2]) - permute(y, [3 1 2]));
  switch lower(metric)
    case 'euclidean', d = sqrt(sum(apart .^ 2, 3));
    case 'squaredeuclidean', d = sum(apart .^ 2, 3);
    case 'cityblock', d = sum(apart, 3);
    case 'chebychev', d = max(apart, [], 3);
    otherwise, error('the distance %s is not available in Octave', metric);
  end
end

function d = pdist(x, varargin)
  d = pdist2(x, x, varargin{:});
  d = d(tril(true(size(d)), -1))';
end

function m = squareform(d)
  m = zeros(ceil(sqrt(2 * numel(d))));
  m(tril(true(size(m)), -1)) = d;
  m = m + m';
end

function d = dist(w, p)
  if nargin < 2
    p = w;
    w = w';
  end
  d = pdist2(w, p');
end

function status = fclose(file)
  % 'all' would close the adapter's own streams too.
  status = 0;
  if ~ischar(file)
    status = builtin('fclose', file);
  end
end
