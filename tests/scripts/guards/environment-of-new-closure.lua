-- A closure has the environment that its maker had at that time, whoever changes it later.
X = 1
local switch = loadstring("setfenv(2, {X = 2})")
local function before()
  local function get() return X end
  switch()
  return get(), X
end
print(before())

local kept
local function stored(wanted)
  local function get() return X end
  switch()
  if wanted then kept = get end
end
stored(true)
print(kept())

-- Two closures of one function, with an environment each.
local function make() return function() return X end end
local first = make()
loadstring("setfenv(..., {X = 3})")(make)
local function both()
  local old = first()
  local second = make()
  kept = second
  return old, second()
end
print(both())
