-- What was just stored is changed by another route before it is read.
local function a(t, u, i, j) t[i] = 1; u[j] = 2; return t[i] end
local function b(t, k) t.x = 1; t[k] = 2; return t.x end
local function c(t, k) t[k] = 1; t.x = 2; return t[k] end
local function d(t) t[t[1]] = 2; return t[t[1]] end
local function e(t) t[#t + 1] = 7; return t[#t + 1] end
local function f(t) t.n.n = 5; return t.n end
local function g(k) G = 1; _G[k] = 2; return G end
local function h(t) t[1] = 1; table.insert(t, 1, 9); return t[1] end
local function z(t, x) t[1] = x * 0; t.y = -x * 0; return 1 / t[1], 1 / t.y end
local function bool(t) t.b = false; t[1] = true; return t.b or "f", t[1] and 1, t.b == nil, type(t[1]) end
local function bad(t) t.b = true; return t.b + 1 end
local function len(t) t.b = 3; return #t.b end
local function set(t, v) t.x = v end
local function via(t, u) t.x = 1; set(u, "s"); return t.x end
local cell = 0
local function bump() cell = cell + 1 end
local function cells() cell = 5; bump(); return cell end
local function proxy(t) t.x = 1; t[1] = 2; return t.x, t[1] end
for i = 1, 2 do
  local t = {0}
  print(a(t, t, 1, 1), a(t, t, 0, -0), b({x = 0}, "x"), c({x = 0}, "x"), d({1, 8}), e({1}))
  t = {}; t.n = t
  print(f(t), g("G"), h({0}), z({}, -1))
  print(bool({})); print((pcall(bad, {})), (pcall(len, {})))
  t = {x = 0}; print(via(t, t), cells())
  print(proxy(setmetatable({}, {__newindex = {}, __index = function() return "i" end})))
end
