x == 3
x + 1
a.b
f() = 1
a, f() = 1, 2
====
(a + b)
$n = 1
x = 1;;
local end = 3
t.end = 1
function f(a, 1) end
function f end
for i do end
for a, b = 1, 2 do end
x = a:b
y = 1
====
x = f(1, 2
y = {1 2}
z = t[1
w = f(1, )
v = f(a b)
====
x = 1 +
y = 2
====
x = f
(g or h)(1)
====
pcall(function() x = = 1 end)
y = = 2
====
x = {1,
====
x
