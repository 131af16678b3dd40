#include "bind/spectral.h"

#include "bind/options.h"
#include "bind/task.h"
#include "bind/types.h"

static void check_spectral(const rdc_task *own, const char *name) {
  const char *field = rdc_nonlinear_field(own->form);
  if (field)
    rdc_raise(own->call, "%s is for linear operators, and this Problem has a%s '%s'", name,
              field[0] == 'i' ? "n" : "", field);
  if (!own->asked.method->eigen)
    rdc_raise(own->call,
              "%s needs a single matrix, and method '%s' has two; use 'gauss' or 'anti-gauss'",
              name, own->asked.method->name);
}

int rdc_problem_eigen(rdc_call *call) {
  lua_State *L = call->L;
  rdc_task *own = rdc_begin_task(call, 2, true);
  int count = own->asked.options.count;
  check_spectral(own, "eigen");
  if (count == 0) rdc_raise(call, "eigen needs the option 'count', the number of eigenvalues");
  if (own->asked.options.condition)
    rdc_raise(call, "eigen solves no linear system, so it cannot honour the option 'condition'");
  rdc_mode *modes = rdc_call_alloc(call, (size_t)count, sizeof *modes);
  do rdc_prepare_task(own, false, 0, NULL);
  while (rdc_must_repeat(call, own->job.method->eigen(&call->cx, &own->job, modes)));
  lua_createtable(L, count, 0);
  for (int k = 0; k < count; k++) {
    lua_createtable(L, 0, 4);
    lua_pushnumber(L, modes[k].re);
    lua_setfield(L, -2, "re");
    lua_pushnumber(L, modes[k].im);
    lua_setfield(L, -2, "im");
    rdc_push_parts(call, modes[k].f, NULL);
    lua_setfield(L, -2, "f");
    if (modes[k].f_im) rdc_push_parts(call, modes[k].f_im, NULL), lua_setfield(L, -2, "f_im");
    lua_rawseti(L, -2, k + 1);
  }
  rdc_push_info(call, &own->job);
  return 2;
}

int rdc_problem_determinant(rdc_call *call) {
  rdc_task *own = rdc_begin_task(call, 2, false);
  double determinant;
  check_spectral(own, "determinant");
  do rdc_prepare_task(own, true, 0, NULL);
  while (rdc_must_repeat(call, own->job.method->determinant(&call->cx, &own->job, &determinant)));
  lua_pushnumber(call->L, determinant);
  rdc_push_info(call, &own->job);
  return 2;
}
