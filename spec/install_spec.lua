local rdc = require "rdc"
local host = require "spec.support.host"
local programs = require "spec.support.programs"

local quote, make = host.quote, programs.make

local function files_in(folder)
  return host.shell("cd " .. quote(folder) .. " && find . -type f | cut -c3- | LC_ALL=C sort")
end

describe("make install #once", function()
  it("stages every file under DESTDIR, and uninstall removes them", function()
    local folder = host.folder()
    local stage = folder.path .. "/a stage"
    local places = " PREFIX=/opt/rdc DESTDIR=" .. quote(stage)
    host.shell(make("install" .. places))
    assert.equal("include/rdc.h\nlib/librdc.a\nlib/lua/5.4/rdc.so\nlib/pkgconfig/rdc.pc\n"
      .. files_in("lua"):gsub("[^\n]+", "share/lua/5.4/%0"), files_in(stage .. "/opt/rdc"))
    assert.matches("^libdir=/opt/rdc/lib\n", host.read(stage .. "/opt/rdc/lib/pkgconfig/rdc.pc"))
    host.shell(make("uninstall" .. places))
    assert.equal("", files_in(stage))
  end)

  it("gives a module that solves, and all that a host needs through pkg-config", function()
    local folder = host.folder()
    local function inside(command)
      return host.shell(("cd %s && export PKG_CONFIG_PATH=lib/pkgconfig:$PKG_CONFIG_PATH && %s"):format(
        quote(folder.path), command))
    end
    host.shell(make("install DESTDIR= PREFIX=" .. quote(folder.path)))
    host.shell("cp examples/embed/* " .. quote(folder.path))
    assert.equal(rdc._VERSION .. "\n", inside "pkg-config --modversion rdc")
    assert.matches("1.91903199", inside "cc host.c $(pkg-config --cflags --libs rdc) -o host && ./host script.lua")
    assert.equal("", inside("LUA_CPATH_5_4='lib/lua/5.4/?.so' LUA_PATH_5_4='share/lua/5.4/?.lua' " .. host.interpreter
      .. " -e " .. quote(programs.prelude .. "check_love(love:solve()) require 'rdc.experiment'")))
  end)
end)

describe("The libraries", function()
  local function symbols(options, file)
    local names = {}
    for name in host.shell(("nm %s %s/%s"):format(options, quote(programs.build), file)):gmatch " %a (%S+)" do
      names[#names + 1] = name:match "[^@]+"
    end
    table.sort(names)
    return names
  end

  it("export only what rdc.h declares", function()
    local exported = { "luaopen_rdc", "rdc_pushcomplexkernel", "rdc_pushkernel" }
    assert.same(exported, symbols("--dynamic --defined-only", "rdc.so"))
    assert.same(exported, symbols("--extern-only --defined-only", "librdc.a"))
  end)

  it("mark the module never to be unloaded, since FFTW and OpenBLAS cannot be", function()
    assert.matches("NODELETE", host.shell("readelf --dynamic " .. quote(programs.build .. "/rdc.so")))
  end)

  it("call nothing that prints or ends the process, and no OpenMP runtime", function()
    local imported = " " .. table.concat(symbols("--undefined-only", "librdc.a"), " ") .. " "
    assert.matches(" lua_pcallk? ", imported)
    for name in ([[printf __printf_chk fprintf __fprintf_chk puts fputs putchar fwrite write perror stdout stderr
                   lua_warning abort exit _exit __assert_fail GOMP_%w+]]):gmatch "%S+" do
      assert.is_nil(imported:match(" " .. name .. " "))
    end
  end)

  it("have the rockspec's version #once", function()
    local rockspec = {}
    assert(loadfile(("rockspec/rdc-%s-1.rockspec"):format(rdc._VERSION), "t", rockspec))()
    assert.equal(rdc._VERSION .. "-1", rockspec.version)
  end)
end)

describe("The build #once", function()
  local function commands(variables)
    return host.shell(make("--dry-run module BUILD=" .. quote(host.folder().path) .. " " .. variables))
  end

  it("looks first in the folders that are named, and at run time too", function()
    local prefix = host.folder().path
    for name, library in pairs { FFTW = "fftw3", LAPACKE = "lapacke", OPENBLAS = "openblas" } do
      local folder = prefix .. "/" .. library
      host.shell(("mkdir -p %s/include %s/lib64 && touch %s/lib64/lib%s.so"):format(folder, folder, folder, library))
      local output = commands(name .. "_DIR=" .. folder)
      local link = output:match "[^\n]* %-o %S+/rdc.so [^\n]*"
      assert.matches("-I" .. folder .. "/include", output:match "[^\n]* src/linalg/lu.c", 1, true)
      assert.equal(folder .. "/lib64", link:match " %-L(%S+)")
      assert.equal(folder .. "/lib64", link:match "%-rpath,(%S+)")
    end
  end)

  it("sets no run-time path for the system's own folders", function()
    assert.is_nil(commands "FFTW_DIR=/usr OPENBLAS_DIR=/usr":find "rpath")
  end)

  it("refuses an interpreter that is not there", function()
    assert.matches("no such program", host.shell("! (" .. make "--dry-run LUA=/no/such/bin/lua" .. ")"))
  end)

  it("refuses a Lua whose floats are not doubles, with the reason", function()
    local folder = host.folder().path
    host.shell(([[cd %s && cp "$(pkg-config --cflags-only-I lua5.4 | sed 's/-I//; s/ .*//')"/l*.h . &&
      sed -i 's/define LUA_32BITS.*/define LUA_32BITS 1/' luaconf.h]]):format(quote(folder)))
    local command = make(("BUILD=%s LUA_CFLAGS=-I%s %s/src/bind/module.o"):format(folder, folder, folder))
    assert.matches("rdc needs a Lua whose floats are doubles", host.shell("! (" .. command .. ")"))
  end)
end)

describe("Missing system packages #once", function()
  local APT = 'echo "apt-get $*${DEBIAN_FRONTEND:+ ($DEBIAN_FRONTEND)}"'

  --- Runs a command with mocks, each a line of shell, on its PATH. Gives the output and the exit status.
  local function with_mocks(mocks, command)
    local folder = host.folder()
    for name, line in pairs(mocks) do host.write(folder.path .. "/" .. name, "#!/bin/sh\n" .. line .. "\n") end
    return host.shell(("MOCKS=%s; chmod +x $MOCKS/*; unset DEBIAN_FRONTEND; export MOCKS; (%s); echo status $?"):format(
      quote(folder.path), command))
  end

  local function packages(mocks, needs)
    mocks.env, mocks.git = 'exec /usr/bin/env "$@"', "true"
    return with_mocks(mocks, "PATH=$MOCKS /bin/sh .ci/packages install " .. needs)
  end

  it("are announced, and then they alone are installed", function()
    assert.equal([[
Installing the missing system packages: gnuplot-nox lua-check
apt-get -qq update
apt-get -qq install -y --no-install-recommends gnuplot-nox lua-check (noninteractive)
status 0
]], packages({ id = "echo 0", ["apt-get"] = APT }, "gnuplot git luacheck"))
    assert.equal("status 0\n", packages({ id = "echo 0", ["apt-get"] = APT }, "git"))
  end)

  it("are installed through sudo for anyone but root", function()
    local output = packages({ id = "echo 1000", sudo = 'printf "sudo: "; exec "$@"', ["apt-get"] = APT }, "gnuplot")
    assert.matches("with sudo: gnuplot%-nox\nsudo: apt%-get %-qq update\nsudo: apt%-get .*status 0", output)
  end)

  it("are named for Homebrew and dnf where there is no apt-get, no sudo, or no success", function()
    for _, mocks in ipairs { {}, { id = "echo 1000", ["apt-get"] = APT }, { id = "echo 0", ["apt-get"] = "exit 9" } } do
      assert.matches("brew install fftw\n.*dnf install fftw%-devel\n.*status 1", packages(mocks, "fftw"))
    end
  end)

  it("are done without if they are only wanted, and cannot be installed", function()
    local function try(mocks)
      mocks.env = 'exec /usr/bin/env "$@"'
      return with_mocks(mocks, "PATH=$MOCKS /bin/sh .ci/packages try gsl")
    end
    assert.matches("install %-y [^\n]* libgsl%-dev .*status 0", try { id = "echo 0", ["apt-get"] = APT })
    assert.matches("libgsl%-dev\nstatus 0", try { id = "echo 0", ["apt-get"] = "exit 9" })
    assert.equal("status 0\n", try {})
  end)

  it("are named but never installed by plain make", function()
    local output = with_mocks({ ["apt-get"] = "echo called", sudo = "echo called" },
      "PATH=$MOCKS:$PATH " .. make "BUILD=$MOCKS/build FFTW_LIBS=-lno_such_library")
    assert.matches("^rdc cannot find: fftw\n.*apt%-get install libfftw3%-dev\n.*status 2", output)
    assert.is_nil(output:find "called")
  end)

  it("are in place before a task asks pkg-config for its flags", function()
    -- pkg-config exists only once apt-get has run, and the interpreter reports the flags that make then has.
    local mocks = {
      ["apt-get"] = 'ln -sf "$(command -v pkg-config)" "$MOCKS/new-pkg-config"',
      sudo = 'exec "$@"',
      interpreter = 'echo "flags: $FOUND"',
    }
    local output = with_mocks(mocks, "PATH=$MOCKS:$PATH "
      .. make "run PKG_CONFIG=$MOCKS/new-pkg-config LUA=interpreter FOUND='$(FFTW_PACKAGE)'")
    assert.matches("^Installing the missing system packages[^\n]* pkg%-config.*flags: fftw3\nstatus 0", output)
  end)
end)
