% A stand-in for MATLAB's streams. Each draws from the generator that the run has seeded.
classdef RandStream
  methods
    function stream = RandStream(varargin)
    end
    function reset(varargin)
    end
    function r = rand(~, varargin)
      r = rand(varargin{:});
    end
    function r = randn(~, varargin)
      r = randn(varargin{:});
    end
    function r = randi(~, varargin)
      r = randi(varargin{:});
    end
    function r = randperm(~, varargin)
      r = randperm(varargin{:});
    end
  end
  methods (Static)
    function stream = create(varargin)
      stream = RandStream();
    end
    function stream = getGlobalStream()
      stream = RandStream();
    end
    function stream = setGlobalStream(stream)
    end
    function stream = setDefaultStream(stream)
    end
  end
end
