-- LuaJIT gave the output.

-- Each turn has a new local, and the last one is still in scope afterwards.
local saved, turn = {}, 0
do
  ::again::
  local own = turn
  saved[#saved + 1] = function() own = own + 10 return own end
  turn = turn + 1
  if turn < 3 then goto again end
  print(own, saved[1](), saved[1](), saved[2](), saved[3](), own)
end

-- A `break` between a label and its jump leaves the loop around both.
for i = 1, 3 do
  local tries = 0
  ::retry::
  tries = tries + 1
  if i == 2 and tries == 2 then break end
  if tries < 3 then goto retry end
  print("done", i, tries)
end

-- The condition of a `repeat` sees a local that is declared after a label.
turn = 0
repeat
  ::top::
  turn = turn + 1
  local is_last = turn > 4
  if turn % 2 == 1 then goto top end
  print("turn", turn)
until is_last

-- A loop that is entered in its middle, and in the middle of a loop inside it.
local function walk(entry)
  local path, rounds = "", 0
  if entry == "b" then goto b elseif entry == "c" then goto c end
  ::a:: path = path .. "a"
  ::b:: path = path .. "b"
  ::c:: path = path .. "c"
  rounds = rounds + 1
  if rounds % 2 == 1 then goto b end
  if rounds < 4 then goto a end
  return path
end
print(walk("a"), walk("b"), walk("c"))

-- A label at the end of a block is outside the scope of its locals, and the innermost label wins.
for i = 1, 2 do
  do
    if i == 1 then goto next end
    local word = "inner"
    print(word)
    ::next:: ::another::
  end
  print("between", i)
  goto next
  print("never")
  ::next::
end

-- Leaving generic loops, and `goto` as a name.
local goto = { goto = function(goto) return goto end }
for _, row in ipairs { { 1, 2 }, { 3, 4 } } do
  for _, cell in pairs(row) do
    if goto.goto(cell) == 3 then goto found end
    turn = cell
  end
end
turn = goto
::found::
print(turn)
