#include "bind/tabulate.h"

#include <string.h>

#include "base/vector.h"
#include "bind/args.h"
#include "bind/types.h"

/* A spline on so many takes a gigabyte while it is made. */
enum { MAX_ROWS = 1 << 23 };

void rdc_bad_row(rdc_call *call, int index, const char *column, int row) {
  lua_State *L = call->L;
  const char *entry = lua_pushfstring(L, "%s[%d]", column, row + 1);
  bool empty = lua_type(L, index) == LUA_TNUMBER && isnan(lua_tonumber(L, index));
  if (empty)
    rdc_raise(call,
              "row %d of the table has no value: '%s' is NaN; leave that row out, or fill it in",
              row + 1, entry);
  rdc_bad_value(call, index, entry,
                lua_pushfstring(L, "a finite number, as row %d of the table", row + 1));
}

static double *read_points(rdc_call *call, int count) {
  lua_State *L = call->L;
  rdc_field(call, 2, "x");
  int index = lua_gettop(L), length = rdc_arg_length(call, index, "x");
  if (length != count)
    rdc_raise(call, "the table has %d values and %d entries in 'x', so row %d has no %s", count,
              length, rdc_min(count, length) + 1, length < count ? "x" : "value");
  if (count < 2 || count > MAX_ROWS)
    rdc_raise(call, "a table needs from 2 rows to the limit of %d, but this has %d", MAX_ROWS,
              count);
  double *x = rdc_call_alloc(call, (size_t)count, sizeof *x);
  for (int k = 0; k < count; k++, lua_pop(L, 1)) {
    x[k] = lua_geti(L, index, k + 1) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    if (!isfinite(x[k])) rdc_bad_row(call, lua_gettop(L), "x", k);
  }
  return x;
}

/* Returns whether they descend. Most steps decide that, so that a stray row gets the blame. */
static bool check_order(rdc_call *call, int count, const double *x) {
  int balance = 0;
  for (int k = 1; k < count; k++) balance += (x[k] > x[k - 1]) - (x[k] < x[k - 1]);
  bool descends = balance < 0;
  for (int k = 1; k < count; k++) {
    if (x[k] == x[k - 1])
      rdc_raise(call, "'x' must ascend or descend strictly, but row %d repeats the %.16g of row %d",
                k + 1, x[k], k);
    if ((x[k] < x[k - 1]) != descends)
      rdc_raise(call,
                "'x' must ascend or descend strictly, but row %d is out of order: it has %.16g "
                "after %.16g; sort the table",
                k + 1, x[k], x[k - 1]);
  }
  if (!isfinite(x[count - 1] - x[0]))
    rdc_raise(call, "the range of 'x' overflows a double; rescale it");
  return descends;
}

static void reverse(int count, double *column) {
  for (int k = 0, other = count - 1; column && k < other; k++, other--) {
    double value = column[k];
    column[k] = column[other], column[other] = value;
  }
}

/* Sets the option's number, or NaN for "nearest". Returns whether it is given. */
static bool read_outside(rdc_call *call, double z[2], bool *is_complex) {
  lua_State *L = call->L;
  if (!rdc_field(call, 2, "outside")) return false;
  if (lua_type(L, -1) == LUA_TSTRING && strcmp(lua_tostring(L, -1), "nearest") == 0)
    z[0] = z[1] = NAN;
  else if (lua_type(L, -1) == LUA_TNUMBER || rdc_to_complex(L, -1, z))
    *is_complex = rdc_arg_complex(call, lua_gettop(L), "outside", z);
  else
    rdc_bad_value(call, lua_gettop(L), "outside", "a number or 'nearest'");
  return true;
}

void rdc_push_tabulated(rdc_call *call, rdc_table_method method, int count, double *values[2]) {
  double *x = read_points(call, count), outside[2];
  bool is_complex = false, has_outside = read_outside(call, outside, &is_complex);
  if (is_complex && !values[1]) values[1] = rdc_call_alloc(call, (size_t)count, sizeof(double));
  if (check_order(call, count, x))
    reverse(count, x), reverse(count, values[0]), reverse(count, values[1]);
  rdc_interpolant *parts[2] = {0};
  for (int p = 0; p < 2 && values[p]; p++) {
    rdc_check(call, rdc_tabulate(&call->cx, method, count, x, values[p], &parts[p]));
    for (int side = 0, row = 0; side < 2 && has_outside; side++, row = count - 1)
      parts[p]->tails[side] =
          rdc_constant_tail(x[row], isnan(outside[p]) ? values[p][row] : outside[p]);
  }
  rdc_push_parts(call, parts[0], parts[1]);
}
