/* The function rdc.Interpolant: from a function or an array, and options, to an interpolant. */
#include "approx/evaluator.h"
#include "approx/rational.h"
#include "approx/vp.h"
#include "base/vector.h"
#include "bind/args.h"
#include "bind/function.h"
#include "bind/tabulate.h"
#include "bind/types.h"

enum { RATIONAL, LAGRANGE, VP, FIRST_TABULATED };
static const char *const methods[] = {[RATIONAL] = "rational",
                                      [LAGRANGE] = "lagrange",
                                      [VP] = "vp",
                                      [FIRST_TABULATED + RDC_LINEAR] = "linear",
                                      [FIRST_TABULATED + RDC_PREVIOUS] = "previous",
                                      [FIRST_TABULATED + RDC_SPLINE] = "spline",
                                      [FIRST_TABULATED + RDC_PCHIP] = "pchip",
                                      NULL};

/* Bit k stands for method k. */
enum {
  JACOBI = 1 << RATIONAL | 1 << LAGRANGE,
  OWN_NODES = JACOBI | 1 << VP,
  TABULATED = ~OWN_NODES,
  ANY = ~0
};

static const struct {
  const char *name;
  int methods; /* that take it */
} options[] = {{"method", ANY},  {"n", JACOBI},    {"theta", 1 << RATIONAL}, {"m", 1 << RATIONAL},
               {"N", 1 << VP},   {"M", 1 << VP},   {"weight", JACOBI},       {"domain", OWN_NODES},
               {"compile", ANY}, {"x", TABULATED}, {"outside", TABULATED},   {0}};

static const char *advice_for(int method, int option) {
  if (options[option].methods == TABULATED)
    return "; a table's methods are 'linear', 'previous', 'spline' and 'pchip'";
  if (method >= FIRST_TABULATED) return "; a table has its nodes and its domain from 'x'";
  return method == VP ? "; its size is N and its nodes are Chebyshev's" : "";
}

static int read_method(rdc_call *call) {
  rdc_arg_fields(call, 2, "option", RDC_NAMES(options));
  int method = rdc_field(call, 2, "x") ? FIRST_TABULATED + RDC_LINEAR : RATIONAL;
  if (rdc_field(call, 2, "method")) method = rdc_arg_choice(call, -1, "method", RDC_NAMES(methods));
  for (int k = 0; options[k].name; k++)
    if (!(options[k].methods & 1 << method) && rdc_field(call, 2, options[k].name))
      rdc_raise(call, "method '%s' does not take the option '%s'%s", methods[method],
                options[k].name, advice_for(method, k));
  return method;
}

/* The option that gives the number of nodes less `offset`; an array of `count` values
 * implies it. */
static int read_size(rdc_call *call, const char *name, int offset, int least, int count) {
  if (rdc_field(call, 2, name)) {
    int size = rdc_arg_integer(call, -1, name, least, RDC_MAX_N);
    if (count >= 0 && count != size + offset)
      rdc_raise(call, "%s = %d needs %d values, but the array has %d", name, size, size + offset,
                count);
    return size;
  }
  if (count < 0) rdc_raise(call, "the option '%s' is needed to interpolate a function", name);
  if (count - offset < least || count - offset > RDC_MAX_N)
    rdc_raise(call, "this method needs from %d values to the limit of %d, but the array has %d",
              least + offset, RDC_MAX_N + offset, count);
  return count - offset;
}

static int read_m(rdc_call *call, int n) {
  bool has_theta = rdc_field(call, 2, "theta");
  double theta = has_theta ? rdc_arg_fraction(call, -1, "theta") : 0.5;
  if (!rdc_field(call, 2, "m")) return rdc_max(1, rdc_min((int)(theta * n), n - 1));
  if (has_theta) rdc_raise(call, "give 'theta' or 'm', not both");
  return rdc_arg_integer(call, -1, "m", 1, n - 1);
}

static rdc_interpolant *read_shape(rdc_call *call, int method, int count) {
  double a = -1, b = 1;
  if (rdc_field(call, 2, "domain")) rdc_arg_interval(call, -1, "domain", &a, &b);
  if (!isfinite(b - a)) rdc_raise(call, "'domain' must be finite for an Interpolant");
  rdc_domain domain = rdc_domain_of(a, b, (rdc_breaks){0});
  rdc_interpolant *shape;
  if (method == VP) {
    int N = read_size(call, "N", 0, 2, count);
    int M = rdc_field(call, 2, "M") ? rdc_arg_integer(call, -1, "M", 1, N - 1) : N / 2;
    rdc_check(call, rdc_vp_shape(&call->cx, domain, N, M, &shape));
  } else {
    int n = read_size(call, "n", 1, method == RATIONAL ? 2 : 0, count);
    int m = method == RATIONAL ? read_m(call, n) : 0;
    rdc_weight w =
        rdc_field(call, 2, "weight") ? rdc_arg_weight(call, -1, "weight") : (rdc_weight){0, 0};
    rdc_check(call, rdc_rational_shape(&call->cx, w, domain, n, m, &(rdc_rule){0}, &shape));
  }
  return shape;
}

void rdc_push_interpolated(rdc_call *call, const rdc_interpolant *shape, const double *re,
                           const double *im) {
  rdc_interpolant *parts[2] = {0};
  rdc_check(call, rdc_interpolate(&call->cx, shape, re, &parts[0]));
  if (im) rdc_check(call, rdc_interpolate(&call->cx, shape, im, &parts[1]));
  rdc_push_parts(call, parts[0], parts[1]);
}

/* The second part stays NULL unless some entry is complex. */
static int read_values(rdc_call *call, bool in_rows, double *values[2]) {
  lua_State *L = call->L;
  int count = rdc_arg_length(call, 1, "values");
  values[0] = rdc_call_alloc(call, (size_t)count, sizeof(double));
  for (int k = 0; k < count; k++) {
    double z[2] = {NAN, 0};
    if (lua_geti(L, 1, k + 1) == LUA_TNUMBER) z[0] = lua_tonumber(L, -1);
    if (rdc_to_complex(L, -1, z) && !values[1])
      values[1] = rdc_call_alloc(call, (size_t)count, sizeof(double));
    if (!isfinite(z[0]) || !isfinite(z[1])) {
      int entry = lua_gettop(L);
      if (in_rows) rdc_bad_row(call, entry, "values", k);
      rdc_bad_value(call, entry, lua_pushfstring(L, "values[%d]", k + 1),
                    isnan(z[0]) || isnan(z[1]) ? "a number" : "finite");
    }
    for (int part = 0; part < 2 && values[part]; part++) values[part][k] = z[part];
    lua_pop(L, 1);
  }
  return count;
}

static rdc_status sample_values(rdc_call *call, const rdc_interpolant *shape, double *values[2]) {
  rdc_sampler_parts f = rdc_sampler_parts_of(call, 1, (rdc_role){"f", "x", NULL, false});
  for (int k = 0; k < 2 && f.part[k]; k++) {
    values[k] = k ? rdc_call_alloc(call, (size_t)shape->count, sizeof(double)) : rdc_values(shape);
    RDC_TRY(
        rdc_sample_finite(&call->cx, f.part[k], shape->count, rdc_nodes(shape), NULL, values[k]));
  }
  return RDC_OK;
}

int rdc_new_interpolant(rdc_call *call) {
  lua_State *L = call->L;
  lua_settop(L, 2);
  if (lua_isnil(L, 2)) lua_newtable(L), lua_replace(L, 2);
  bool callable = rdc_is_callable(L, 1);
  if (!callable && !lua_istable(L, 1))
    rdc_bad_value(call, 1, "f", "a function or an array of values");
  double *values[2] = {0};
  int method = read_method(call),
      count = callable ? -1 : read_values(call, method >= FIRST_TABULATED, values);
  if (rdc_field(call, 2, "compile")) call->compile = rdc_arg_boolean(call, -1, "compile");
  if (method >= FIRST_TABULATED) {
    if (callable || !rdc_field(call, 2, "x"))
      rdc_raise(call,
                "method '%s' is for a table: it needs an array of values, and their points as the "
                "option 'x'",
                methods[method]);
    rdc_push_tabulated(call, (rdc_table_method)(method - FIRST_TABULATED), count, values);
    return 1;
  }
  rdc_interpolant *shape = read_shape(call, method, count);
  rdc_status status = callable ? sample_values(call, shape, values) : RDC_OK;
  if (rdc_retry_as_complex(call, status)) status = sample_values(call, shape, values);
  rdc_check(call, status);
  rdc_push_interpolated(call, shape, values[0], values[1]);
  return 1;
}
