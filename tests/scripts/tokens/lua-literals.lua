-- Escapes that mini-lua lacks, calls without brackets, and the separators of a constructor.
print("a\
b", "\q\[", #"\z", 0xA, 3e0)
print"double" print'single' print[[long]] print(type{}, #{ 1; 2, 3; }, ("x"):rep(2), ({ 5 })[1])
local function curry(a) return function(b) return function(c) return a .. b[1] .. c end end end
print(curry "a" { "b" } [=[c]=])
print([[\n"']], [==[
]]]==], "{} {0} \\u{41} r#\"")
local goto, fn, dyn = 1, 2, 3;
(print)(goto + fn + dyn)
