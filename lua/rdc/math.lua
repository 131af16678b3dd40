-- So that `require "rdc.math"` works as it does for the modules beside it.
return require("rdc").math
