if a != b && !c || a ~= c then x += 1 end
if a !== b or a <> b or a === b or a => b or a =< b then end
x -= 1
x *= 2
x /= 2
x %= 2
x ^= 2
s ..= "!"
y := 2 ** 3
x = a & b | c << 1
x = ~a >> 1
x++
++x
x--
y = 7 // 2
y = n // -2 + n // #t
// it's a comment
x = 1 // so is this
/* and "this */
# and this
x = a ? b
====
for i = 1, 3 do continue end
goto 10
====
local x <const> = 1
====
local file <close> = io.open("a")
====
let x = 1
====
if a then b() elif c then d() end
====
def f(x)
====
If x then y() end
====
if x then y() endif
====
function f(a) {
  if a > 1 {
    x = {1}
  } else if (b) {
    while x { g{} }
  } else { z() }
}
for i = 1, 3 { print(i) }
if f{1} then end
====
for (i = 0; i < 3; i = i + 1) do end
for i = 1; 3 do end
t = [1, 2]
t = {"a": 1}
t = {a: 1}
t = {"a" = 1}
x = t.1
x = +1
x = if a then 1 else 2 end
x = "text":upper()
