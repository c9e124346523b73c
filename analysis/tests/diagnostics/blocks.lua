if x > 1
  print(x)
elseif x < 0 do
  print(-x)
else then
  print(0)
end
====
for i = 1, 10
  print(i)
end
while x then print(x) end
if x = 1 then end
while x = 1 do end
repeat until x = 1
if (x = 1) then y = = 2 end
====
function f()
  for i = 1, 3 do
    if a then
      print(i)
  end
end
====
if a then
  b()
else if c then
  d()
end
print(1)
====
function f()
  if a then
    b()
  else if c then
    d()
  end
end
====
function f()
  return 1
function g()
  return 2
end
====
pcall(function() return 1)
====
repeat
  f()
end
====
x = = 1
while true do
====
f() end
====
else f()
====
until x
====
function f()
  return 1
  print(2)
end
break
====
function f() return ... end
