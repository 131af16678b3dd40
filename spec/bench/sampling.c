/* Compiled kernels against the same kernels written as vectorised C, on one thread, and the cost of
 * compiling against that of a call. Exits with 1 if a target is missed. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdio.h>
#include <time.h>

#include "base/elementary.h"
#include "base/vector.h"
#include "rdc.h"
#include "trace/compile.h"

enum { ROWS = 4097, COLUMNS = 3328, REPEATS = 7, MAX_RATIO = 3, MAX_CALLS = 500 };

static const char KERNELS[] =
    "local pi, abs, sin, cos = math.pi, math.abs, math.sin, math.cos\n"
    "local function inside(y, a, b) return (y >= a and y <= b) and 1 or 0 end\n"
    "local function weierstrass(x)\n"
    "  local sum = 0\n"
    "  for k = 0, 10 do sum = sum + cos(5 ^ k * pi * x) / 2 ^ k end\n"
    "  return sum\n"
    "end\n"
    "return function(x, y) return 1 / (pi * (1 + (x - y) ^ 2)) end,\n"
    "  function(x, y)\n"
    "    local steps = inside(y, -1, -0.6) - inside(y, -0.4, -0.2) + 2 * inside(y, -0.1, 0.1)\n"
    "      - inside(y, 0.2, 0.4) / 2 + inside(y, 0.6, 1) / 2\n"
    "    return (30 * x ^ 2 + 1) * abs(4 * y ^ 2 - 1) / 360 * steps\n"
    "  end,\n"
    "  function(x, y) return weierstrass(x) * weierstrass(y) / 4 end,\n"
    "  function(x, y) return -sin(pi * abs(x - y) / 2) / pi end,\n"
    "  function(x, y) return 8 * rdc.math.exp(rdc.i * (pi * (0.25 - 64 * (x - y) ^ 2))) end\n";

RDC_VECTORISED static void love(rdc_grid grid, double *out) {
  for (int i = 0; i < grid.rows; i++, out += grid.columns) {
    double x = grid.x[i];
    RDC_SIMD
    for (int j = 0; j < grid.columns; j++)
      out[j] = 1 / (M_PI * (1 + (x - grid.y[j]) * (x - grid.y[j])));
  }
}

RDC_VECTORISED static void outer_product(rdc_grid grid, double *out) {
  for (int i = 0; i < grid.rows; i++, out += grid.columns) {
    double x = grid.x[i];
    RDC_SIMD
    for (int j = 0; j < grid.columns; j++) out[j] = x * grid.y[j];
  }
}

static double inside(double y, double a, double b) { return y >= a && y <= b; }

static void test2(rdc_grid grid, double *out) {
  double u[ROWS], v[COLUMNS];
  for (int i = 0; i < grid.rows; i++) u[i] = (30 * grid.x[i] * grid.x[i] + 1) / 360;
  for (int j = 0; j < grid.columns; j++) {
    double y = grid.y[j];
    v[j] = fabs(4 * y * y - 1) *
           (inside(y, -1, -0.6) - inside(y, -0.4, -0.2) + 2 * inside(y, -0.1, 0.1) -
            inside(y, 0.2, 0.4) / 2 + inside(y, 0.6, 1) / 2);
  }
  outer_product((rdc_grid){grid.rows, grid.columns, u, v}, out);
}

RDC_VECTORISED static void half_weierstrass(int count, const double *x, double *out) {
  rdc_fill(count, 0, out);
  for (int k = 0; k <= 10; k++) {
    double frequency = pow(5, k) * M_PI, amplitude = ldexp(0.5, -k);
    RDC_SIMD
    for (int j = 0; j < count; j++) out[j] += amplitude * cos(frequency * x[j]);
  }
}

static void test3(rdc_grid grid, double *out) {
  double u[ROWS], v[COLUMNS];
  half_weierstrass(grid.rows, grid.x, u);
  half_weierstrass(grid.columns, grid.y, v);
  outer_product((rdc_grid){grid.rows, grid.columns, u, v}, out);
}

RDC_VECTORISED static void test4(rdc_grid grid, double *out) {
  for (int i = 0; i < grid.rows; i++, out += grid.columns) {
    double x = grid.x[i];
    RDC_SIMD
    for (int j = 0; j < grid.columns; j++) out[j] = sin(M_PI_2 * fabs(x - grid.y[j])) * -M_1_PI;
  }
}

/* The real parts, and then the imaginary ones. In one loop GCC would call the scalar sincos. */
RDC_VECTORISED static void fox_li(rdc_grid grid, double *out) {
  double *im = out + rdc_at(grid.rows, grid.columns);
  for (int i = 0; i < grid.rows; i++, out += grid.columns, im += grid.columns) {
    double x = grid.x[i];
    RDC_SIMD
    for (int j = 0; j < grid.columns; j++) {
      im[j] = M_PI * (0.25 - 64 * ((x - grid.y[j]) * (x - grid.y[j])));
      out[j] = 8 * cos(im[j]);
    }
    RDC_SIMD
    for (int j = 0; j < grid.columns; j++) im[j] = 8 * sin(im[j]);
  }
}

/* In the order of KERNELS, which are at these places on the Lua stack. */
static const struct {
  const char *name;
  void (*sample)(rdc_grid grid, double *out);
} PEERS[] = {
    {"Love", love}, {"Test 2", test2}, {"Test 3", test3}, {"Test 4", test4}, {"Fox-Li", fox_li}};

typedef struct {
  lua_State *L;
  rdc_context cx;
  double *points, *ours, *theirs;
} bench;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

static void open_context(lua_State *L, rdc_context *cx) {
  void *state;
  lua_Alloc allocate = lua_getallocf(L, &state);
  rdc_context_init(cx, allocate, state);
  cx->threads = 1;
}

static rdc_compiled compile(lua_State *L, rdc_context *cx, int kernel) {
  rdc_compiled compiled;
  rdc_compile(cx, L, kernel + 1, (rdc_parameters){.has_y = true}, false, &compiled);
  if (!compiled.machines[0])
    printf("%s does not compile: %s%s\n", PEERS[kernel].name, compiled.cause, cx->message);
  return compiled;
}

static rdc_status sample(bench *b, const rdc_compiled *compiled, rdc_grid grid) {
  for (int part = 0; part <= compiled->is_complex; part++)
    RDC_TRY(rdc_machine_grid(&b->cx, compiled->machines[part], grid,
                             b->ours + rdc_at(part * grid.rows, grid.columns)));
  return RDC_OK;
}

static bool agree(const bench *b, size_t count) {
  for (size_t k = 0; k < count; k++)
    if (!(fabs(b->ours[k] - b->theirs[k]) <= 1e-13)) return false;
  return true;
}

/* Each call has other points than the last, so that the machine reuses nothing. */
static bool compare_sampling(bench *b, int kernel, int rows, int columns, bool has_target) {
  rdc_compiled compiled = compile(b->L, &b->cx, kernel);
  const rdc_machine *machine = compiled.machines[0];
  int calls = rdc_max(1, (1 << 21) / (rows * columns)), shift = 0;
  double ours = INFINITY, theirs = INFINITY, values = (double)calls * rows * columns;
  for (int repeat = 0; repeat < REPEATS && machine; repeat++, shift += calls) {
    double times[3] = {now()};
    for (int who = 0; who < 2; times[++who] = now())
      for (int k = shift; k < shift + calls; k++) {
        rdc_grid grid = {rows, columns, b->points + k % 2, b->points + ROWS + k % 2};
        if (who == 1)
          PEERS[kernel].sample(grid, b->theirs);
        else if (sample(b, &compiled, grid) != RDC_OK)
          return false;
      }
    ours = fmin(ours, (times[1] - times[0]) / values);
    theirs = fmin(theirs, (times[2] - times[1]) / values);
  }
  bool right = machine && agree(b, rdc_at((1 + compiled.is_complex) * rows, columns));
  bool met = ours <= MAX_RATIO * theirs;
  printf("%-7s %4d x %-4d %9.3f %9.3f %6.2f", PEERS[kernel].name, rows, columns, ours, theirs,
         ours / theirs);
  if (has_target) printf("  %s %d", met ? "within" : "MISSES", MAX_RATIO);
  puts(right ? "" : "  WRONG VALUES");
  return right && (met || !has_target);
}

static double time_compiling(lua_State *L) {
  enum { TIMES = 200 };
  double start = now();
  for (int k = 0; k < TIMES; k++) {
    rdc_context cx;
    open_context(L, &cx);
    bool compiled = compile(L, &cx, 0).machines[0];
    rdc_context_clear(&cx);
    if (!compiled) return INFINITY;
  }
  return (now() - start) / TIMES;
}

static double time_calling(const bench *b) {
  double start = now();
  for (int k = 0; k < ROWS; k++) {
    lua_pushvalue(b->L, 1);
    lua_pushnumber(b->L, b->points[k]);
    lua_pushnumber(b->L, b->points[k + 1]);
    lua_call(b->L, 2, 1);
    lua_pop(b->L, 1);
  }
  return (now() - start) / ROWS;
}

static bool compare_compiling(const bench *b) {
  double compiling = INFINITY, calling = INFINITY;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    compiling = fmin(compiling, time_compiling(b->L));
    calling = fmin(calling, time_calling(b));
  }
  bool met = compiling < MAX_CALLS * calling;
  printf("Compiling Love's kernel takes %.1f us, or %.0f calls of %.0f ns: %s %d\n",
         compiling / 1e3, compiling / calling, calling, met ? "within" : "MISSES", MAX_CALLS);
  return met;
}

static bool compare_all(bench *b) {
  uint64_t seed = 1;
  bool met = true;
  rdc_scatter(ROWS + COLUMNS + 1, &seed, b->points);
  puts("kernel  grid         ns/value      in C  ratio");
  for (int kernel = 0; kernel < (int)(sizeof PEERS / sizeof *PEERS); kernel++) {
    met &= compare_sampling(b, kernel, ROWS, COLUMNS, true);
    met &= compare_sampling(b, kernel, 100, 44, false);
    met &= compare_sampling(b, kernel, 1, 44, false);
  }
  return compare_compiling(b) && met;
}

int main(void) {
  bench b = {.L = luaL_newstate()};
  if (!b.L) return 1;
  luaL_openlibs(b.L);
  luaL_requiref(b.L, "rdc", luaopen_rdc, true);
  lua_pop(b.L, 1);
  open_context(b.L, &b.cx);
  b.points = rdc_alloc_matrix(&b.cx, 1, ROWS + COLUMNS + 1);
  b.ours = rdc_alloc_matrix(&b.cx, rdc_at(2, ROWS), COLUMNS);
  b.theirs = rdc_alloc_matrix(&b.cx, rdc_at(2, ROWS), COLUMNS);
  bool met = b.cx.status == RDC_OK && !luaL_dostring(b.L, KERNELS) && compare_all(&b);
  if (b.cx.status != RDC_OK) puts(b.cx.message);
  rdc_context_clear(&b.cx);
  lua_close(b.L);
  return !met;
}
