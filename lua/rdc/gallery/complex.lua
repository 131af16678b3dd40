-- Complex equations. The reference values are obtained as those of terms.lua are.
local rdc = require "rdc"

local pi, abs, sqrt, sin, cos = math.pi, math.abs, math.sqrt, math.sin, math.cos
local i, complex, exp, conj, hypot = rdc.i, rdc.complex, rdc.math.exp, rdc.math.conj, rdc.math.hypot
local j0, j1, y0, y1 = rdc.math.j0, rdc.math.j1, rdc.math.y0, rdc.math.y1

local WAVENUMBER = 5
local FRESNEL = 64 * pi

---The double layer and the single layer on the kite (cos t + 0.65 cos 2t - 0.65, 1.5 sin t), between the parameters
---x and y. Differences of points are written as products, which do not cancel.
---@param x number
---@param y number
---@return userdata
local function kite(x, y)
  local middle, half = (x + y) / 2, (x - y) / 2
  local stretch = hypot(sin(middle) + 1.3 * sin(2 * middle) * cos(half), 1.5 * cos(middle))
  local kr = WAVENUMBER * 2 * abs(sin(half)) * stretch
  local along_normal = -1.5 * abs(sin(half)) * (1 + 2.6 * cos(y) * cos(middle) ^ 2) / stretch
  local speed = hypot(sin(y) + 1.3 * sin(2 * y), 1.5 * cos(y))
  return WAVENUMBER / 2 * (i * complex(j1(kr), y1(kr)) * along_normal + complex(j0(kr), y0(kr)) * speed)
end

---The scattering data of two solitons and some radiation.
---@param z number
---@return userdata
local function spectrum(z)
  return 2 * exp((i / 2 - 1) * z) + (1 - i) * exp((-i - 0.5) * z) + 0.8 * exp(2 * i * z - z * z / 4)
end

---@type rdc.Entry[]
return {
  {
    name = "helmholtz_kite",
    origin = "The combined-field equation for a plane wave that meets Colton and Kress's sound-soft kite. The kernel "
      .. "has a logarithm on the diagonal and in two corners, and the solver is not told.",
    problem = {
      kernel = kite,
      rhs = function(x) return -2 * exp(i * WAVENUMBER * (cos(x) + 0.65 * cos(2 * x) - 0.65)) end,
      domain = { 0, 2 * pi },
      lambda = -1,
    },
    values = {
      { 0, complex(0.18496991484692138, 1.0432360957458071) }, { 1, complex(-0.12328123622645015, 0.5737599199769108) },
      { 1.8, complex(-1.0002058919803447, 0.8037124998067676) },
      { 2.5, complex(-0.8576677063634026, 0.12221366003774291) },
      { 3, complex(-0.4544674947875741, -0.9916453954317093) }, { 5, complex(0.5936794799851123, -0.7637201308467625) },
    },
  },
  {
    name = "band_edge_decay",
    origin = "John and Quang's excited atom at the edge of a photonic band gap, which never wholly decays. f is its "
      .. "amplitude at the time x, for our own detuning of 1/2.",
    problem = {
      terms = {
        { kernel = 0.5, volterra = true },
        {
          kernel = function(x, y) return 2 * exp(-0.75 * pi * i) * (x - y) / sqrt(pi) end,
          singularity = -0.5, volterra = true,
        },
      },
      rhs = 1,
      domain = { 0, 20 },
      lambda = -i,
    },
    values = {
      { 0.01, complex(0.9994577086188052, -0.004466099652039293) },
      { 0.5, complex(0.8189713098947814, -0.04600070853408821) },
      { 2, complex(0.042494891507719706, 0.35179246568815814) },
      { 7, complex(0.08275054936638569, -0.5398176074200944) },
      { 20, complex(0.09869861129136905, 0.5262948032806312) },
    },
  },
  {
    name = "zakharov_shabat",
    origin = "Zakharov and Shabat's inverse scattering for the focusing nonlinear Schrodinger equation: a complex "
      .. "system on a half-line. The potential at its end is -2 f1 there. The data are ours.",
    equations = 2,
    problem = {
      kernel = {
        { 0, function(x, y) return conj(spectrum(x + y)) end },
        { function(x, y) return -spectrum(x + y) end, 0 },
      },
      rhs = { function(x) return conj(spectrum(x - 0.5)) end, 0 },
      domain = { -0.5, math.huge },
    },
    values = {
      {
        { -0.5, complex(0.3129347555363111, -0.07129892606073662) },
        { 0, complex(0.1891635790251298, 0.09917203473065972) },
        { 1, complex(0.668485220204599, 0.022125466340732383) },
        { 3, complex(-0.023250495321060993, 0.10032446173860332) },
        { 6, complex(-0.0027714330711334223, -0.01436677005008292) },
      },
      {
        { -0.5, complex(-2.672300246687884, 0) }, { 0, complex(-1.0490313875796804, -0.15317378059985434) },
        { 1, complex(0.25025945938877414, 0.12832849742023325) },
        { 3, complex(0.06825471312796093, -0.19840095876446248) },
        { 6, complex(-0.01665464161421488, 0.030170492638869575) },
      },
    },
  },
  {
    name = "fox_li",
    origin = "Fox and Li's operator, whose eigenfunctions are the modes of a laser between flat mirrors. The Fresnel "
      .. "number is that of an example of Chebfun's.",
    problem = {
      kernel = function(x, y) return sqrt(FRESNEL / pi) * exp(i * (pi / 4 - FRESNEL * (x - y) ^ 2)) end,
    },
    eigenvalues = {
      complex(0.9998758506427217, 0.0029397273323494974), complex(0.9994628270250413, 0.011770704208750806),
      complex(0.998565291177539, 0.02643420240818472), complex(0.9970333287931796, 0.046989672193344816),
      complex(0.9942679536195121, 0.07326787228537242), complex(0.9902388126099798, 0.10525912557610216),
    },
  },
}
