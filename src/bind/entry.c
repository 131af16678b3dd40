#include "bind/entry.h"

#include <stddef.h>
#include <string.h>

#include "bind/turn.h"

static const double DEFAULT_MAX_MEMORY = 0x1p31;

/* What the calls of one state share. Its user value is an array. */
typedef struct {
  size_t unseen; /* bytes that they have taken since the collector was last run for their sake */
} ledger;

/* In that array: the metatable of a frame, and a frame that is not in use, or false. */
enum { FRAME_TYPE = 1, SPARE_FRAME };

typedef struct {
  rdc_call call;
  const rdc_entry *entry;
  ledger *ledger;
} frame;

/* Its address is the ledger's key in the registry. */
static const char LEDGER[] = "rdc.call";

/* Returns false if the host has stopped the collector. */
static bool collect(lua_State *L) {
  if (!lua_gc(L, LUA_GCISRUNNING, 0)) return false;
  lua_gc(L, LUA_GCCOLLECT, 0);
  return true;
}

/* The state's allocator. As with Lua's own requests, a refused one is repeated after a collection,
 * so that garbage does not count against a host's limit. */
static void *allocate(void *state, void *block, size_t old_size, size_t new_size) {
  frame *own = state;
  lua_Alloc host = lua_getallocf(own->call.L, &state);
  void *memory = host(state, block, old_size, new_size);
  if (!memory && new_size > 0 && collect(own->call.L))
    memory = host(state, block, old_size, new_size);
  size_t *unseen = &own->ledger->unseen;
  if (memory) *unseen += new_size;
  if (memory || new_size == 0) *unseen -= old_size < *unseen ? old_size : *unseen;
  return memory;
}

/* The thread that made the call may be gone by now. */
static int clear_frame(lua_State *L) {
  frame *own = lua_touserdata(L, 1);
  own->call.L = L;
  rdc_context_clear(&own->call.cx);
  return 0;
}

/* Lua 5.4.0 may close a frame late, when it has passed to a call on another thread. */
static int close_frame(lua_State *L) {
  return ((frame *)lua_touserdata(L, 1))->call.L == L ? clear_frame(L) : 0;
}

/* Registered last, so that a memory error cannot leave half of it behind. */
static void push_new_ledger(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__close", close_frame}, {"__gc", clear_frame}, {0}};
  *(ledger *)lua_newuserdatauv(L, sizeof(ledger), 1) = (ledger){0};
  lua_createtable(L, SPARE_FRAME, 0);
  lua_newtable(L);
  luaL_setfuncs(L, metamethods, 0);
  lua_rawseti(L, -2, FRAME_TYPE);
  lua_setiuservalue(L, -2, 1);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, LEDGER);
}

static int enter(lua_State *L);

/* A call needs a new frame when it is within another, or follows an error.
 *
 * An error leaves its frame to the collector before Lua 5.4, and in a coroutine that it ends. The
 * collector cannot see what such a frame holds, so it is run once that exceeds all that it can. */
static frame *push_new_frame(lua_State *L, ledger *shared, int array) {
  rdc_limit_nesting(L, enter);
  if (shared->unseen / 1024 > (size_t)lua_gc(L, LUA_GCCOUNT, 0) && collect(L)) shared->unseen = 0;
  frame *own = lua_newuserdatauv(L, sizeof *own, 0);
  *own = (frame){.ledger = shared};
  lua_rawgeti(L, array, FRAME_TYPE);
  lua_setmetatable(L, -2);
  return own;
}

/* Pushes the ledger's array and a frame, to which only the stack then refers. */
static frame *push_frame(lua_State *L) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, LEDGER) == LUA_TNIL) lua_pop(L, 1), push_new_ledger(L);
  ledger *shared = lua_touserdata(L, -1);
  lua_getiuservalue(L, -1, 1);
  lua_replace(L, -2);
  if (lua_rawgeti(L, -1, SPARE_FRAME) != LUA_TUSERDATA)
    return lua_pop(L, 1), push_new_frame(L, shared, lua_gettop(L));
  lua_pushboolean(L, false);
  lua_rawseti(L, -3, SPARE_FRAME);
  return lua_touserdata(L, -1);
}

/* The context and the text at the end are large, and need only begin empty. */
static void begin(frame *own, lua_State *L, const rdc_entry *entry) {
  rdc_call *call = &own->call;
  memset((char *)call + sizeof call->cx, 0, offsetof(rdc_call, fallback) + 1 - sizeof call->cx);
  rdc_context_init(&call->cx, allocate, own);
  call->cx.max_memory = DEFAULT_MAX_MEMORY, call->cx.poll = rdc_give_turn;
  own->entry = entry, call->L = L, call->compile = true;
}

static int run_body(lua_State *L) {
  frame *own = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return own->entry->body(&own->call);
}

/* The body has a level of the stack to itself, so that it cannot drop the frame. */
static int enter(lua_State *L) {
  enum { ARRAY = 1, FRAME, BODY };
  const rdc_entry *entry = lua_touserdata(L, lua_upvalueindex(1));
  if (!entry) return luaL_error(L, "rdc: this function's upvalue has been replaced");
  frame *own = push_frame(L);
  begin(own, L, entry);
  lua_pushcfunction(L, run_body);
  lua_rotate(L, 1, BODY);
  lua_toclose(L, FRAME);
  lua_pushlightuserdata(L, own);
  lua_call(L, lua_gettop(L) - BODY, LUA_MULTRET);
  rdc_context_clear(&own->call.cx);
  lua_pushvalue(L, FRAME);
  lua_rawseti(L, ARRAY, SPARE_FRAME);
  return lua_gettop(L) - FRAME;
}

void rdc_register(lua_State *L, const rdc_entry *entries) {
  for (; entries->name; entries++) {
    lua_pushlightuserdata(L, (void *)entries);
    lua_pushcclosure(L, enter, 1);
    lua_setfield(L, -2, entries->name);
  }
}
