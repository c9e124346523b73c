-- An error in a wrapped coroutine ends the script, with the place of the call in front.
local numbers = coroutine.wrap(function()
  coroutine.yield(1)
  error("ran dry", 0)
end)
print(numbers())
print(numbers())
