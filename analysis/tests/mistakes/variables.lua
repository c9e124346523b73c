local count = 0
for _, word in ipairs({"a", "b"}) do count = cuont + #word end --! unset_global count
print(count)
====
local function average(numbers)
  local sum = 0
  for i = 1, #numbers do
    summ = sum + numbers[i] --! misspelt_assignment sum
  end
  return sum / #numbers
end
print(average({1, 2}))
====
local max = 0
for _, n in ipairs({3, 9}) do
  if n > max then mx = n end --! misspelt_assignment max
end
print(max)
====
local isDone = false
while not isDone do
  if os.clock() > 0 then is_done = true end --! misspelt_assignment isDone
end
====
local results = {}
local function reset()
  result = {} --! misspelt_assignment results
end
reset()
print(#results)
====
high_score = 0
function record(score)
  if score > high_score then
    highscore = score --! misspelt_assignment high_score
  end
end
record(3)
====
local function greet(name)
  return "hello " .. nmae --! unset_global name
end
print(greet("a"))
====
local verbose = true
if verbos then print("loud") end --! unset_global verbose
print(verbose)
====
local function draw() print(WIDTH * 2) end --! used_before_local
local WIDTH = 80
draw()
print(WIDTH)
====
local factorial = function(n)
  if n == 0 then return 1 end
  return n * factorial(n - 1) --! used_before_local
end
print(factorial(3))
====
local function bump() counter = counter + 1 end --! used_before_local
local counter = 0
bump()
print(counter)
====
local function is_even(n) return n == 0 or is_odd(n - 1) end --! used_before_local
local function is_odd(n) return n ~= 0 and is_even(n - 1) end
print(is_odd(3))
====
local function step() if paused then return end print("step") end --! used_before_local
local paused = true
step()
print(paused)
====
if os.clock() > 0 then
  local message = "late"
  print(message)
end
print(message) --! unset_global
====
local lines = {}
for line in io.lines() do
  tabel.insert(lines, line) --! unset_global table
end
====
local total = 0
local function add(n)
  totla = totla + n --! misspelt_assignment total
end
add(1)
print(total)
====
local settings = {
  show = function() print(settings.name) end, --! used_before_local
  name = "a",
}
settings.show()
