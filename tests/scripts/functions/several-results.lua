-- A call gives all its results only in last place: in arguments, constructors and returns.
local function none() end
local function three() return 1, 2, 3 end
local function pass(...) return ... end
local function prefix(...) return "p", ... end
print(three(), three())
print(none(), none())
print(#{ three(), three() }, #{ three(), (three()) }, #{ none() }, #{ three(), x = 1 })
print(prefix(pass(nil, nil)))
print((prefix(three())))
local function range(n) if n > 0 then return n, range(n - 1) end end
print(select("#", range(300)), select(-1, range(300)), math.max(range(300)))
local big = {}
for i = 1, 5000 do big[i] = i end
print(select("#", pass(unpack(big))), #{ pass(unpack(big)) })
local function middle(a, ...)
  local b, c = ...
  local rest = { ... }
  return a, b, c, #rest, (...)
end
print(middle(1))
print(middle(1, 2, 3, 4))
local function old(...) return arg.n, arg[2] end
print(old("a", "b", nil))
