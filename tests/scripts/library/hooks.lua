-- Only interpreted code calls hooks, so each case is loaded from a string.
local function lines(source)
  local seen, chunk = {}, assert(loadstring(source, "=case"))
  debug.sethook(function(event, line)
    local call = debug.getinfo(2, "Sl")
    if call.source == "=case" then
      assert(event == "line" and call.currentline == line)
      seen[#seen + 1] = line
    end
  end, "l")
  local results = { chunk() }
  debug.sethook()
  print(table.concat(seen, " "), unpack(results))
end

lines "local a = 1\nlocal b = a\nreturn a + b"
lines "local a = false\nif a then\n  a = 1\nelseif not a then\n  a = 2\nelse\n  a = 3\nend\nreturn a"
lines "local a = [[\n]]\nif a == 0 then\nelseif a == nil then\nelseif a ~= 1 then\n  return 1\nend"
lines "local n = 0\nwhile n < 2 do\n  n = n + 1\nend\nreturn n"
lines "local n = 0\nrepeat\n  n = n + 1\n  local done = n == 2\nuntil done\nreturn n"
lines "local n = 0\nfor i = 1, 2 do\n  n = n + i\nend\nreturn n"
lines "for i = 1, 3 do local a = i end"
lines "local n = 0\nfor _, v in ipairs { 5, 6 } do\n  n = n + v\nend\nreturn n"
lines "local n = 0\nfor a, b, c in string.gmatch('abcdef', '(.)(.)(.)') do\n  n = c .. b .. a\nend\nreturn n"
lines "local function f(x)\n  x = x + 1\nend\nf(1) f(2)\nreturn 0"
lines "local function f(n)\n  if n == 0 then return 'done' end\n  return f(n - 1)\nend\nlocal r = f(2)\nreturn r"
lines "local a, b = false, 2\nlocal c = a or\n  b\nreturn c"
lines "local ok, why = pcall(function()\n  error('x')\nend)\nreturn ok, why"

-- Values that wait in registers outlive a hook that allocates and collects.
local waiting = loadstring [[
  local function three() return {}, "b" .. 1, 3 end
  local a, b = 1, 2
  a, b =
    b,
    a
  local list = {
    a,
    three()
  }
  return select("#",
    b,
    three()
  ), #list, list[3], a, b
]]
for _, count in ipairs { 0, 1 } do
  debug.sethook(function() local _ = { {}, {}, {} } collectgarbage() end, "l", count)
  local results = { waiting() }
  debug.sethook()
  print(unpack(results))
end

-- A count hook stops an endless loop, and is not called while it runs.
local calls = 0
debug.sethook(function(event, line)
  calls = calls + 1
  loadstring "for i = 1, 1000 do end" ()
  if calls == 5 then
    debug.sethook()
    error(event .. " " .. tostring(line), 0)
  end
end, "", 100)
print(pcall(loadstring "while true do end"))
print(calls, debug.gethook())

-- Each coroutine has its own.
local seen = {}
local function note(_, line) seen[#seen + 1] = line end
local watched = coroutine.create(loadstring "local a = 1\ncoroutine.yield()\nreturn a")
debug.sethook(watched, note, "l", 1000)
local hook, mask, count = debug.gethook(watched)
print(hook == note, mask, count, debug.gethook())
coroutine.resume(watched)
coroutine.wrap(loadstring "\n\n\n\nreturn 5")()
coroutine.resume(watched)
print(table.concat(seen, " "))

local active = {}
local shape = loadstring "return function(a)\n\n  local b = a\n  -- nothing\n  print(b)\nend" ()
for line in pairs(debug.getinfo(shape, "L").activelines) do active[#active + 1] = line end
table.sort(active)
print(table.concat(active, " "), debug.getinfo(print, "L").activelines)

local registry = debug.getregistry()
registry.mine = 7
print(registry._LOADED == package.loaded, debug.getregistry().mine)
print((pcall(debug.sethook, 1, "l")), (pcall(debug.sethook, print)))
