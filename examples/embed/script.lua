-- The capacitance of two discs, by Love's equation. host.c provides `rdc` and `plates`.
for _, gap in ipairs { 1, 0.1, 0.01 } do
  local f = rdc.Problem { kernel = plates(gap), rhs = 1 }:solve { tol = 1e-10 }
  print(("gap %-4g   f(0) = %11.8f   capacitance = %11.8f"):format(gap, f(0), f:integral() / 2))
end
