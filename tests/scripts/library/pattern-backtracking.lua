-- Repetitions give back or take more only as needed, and a mistake shows only when it is reached.
for _, case in ipairs {
  { "aaab", "(a*)(a+)b" }, { "a,b,c;", "(.-),([^,]*);" }, { "  x y  ", "^%s*(.-)%s*$" },
  { "ab", "(a?)(a?b)()" }, { "abab", "(.+)%1" }, { "f(a(b)c)(", "%b()" }, { "THE (quick)", "%f[%l]%a+%f[%A]" },
  { "]-", "[]-]+" }, { "a$b", "a$b" }, { "", "a*" }, { "abc", "()%1" },
  { "x", "y[" }, { "y", "y[" }, { "a", "(a" }, { "a", "a)" }, { "a", "a%" }, { "a", "%2" }, { "a", "%f" },
  { ("a"):rep(150), ("a?"):rep(150) .. "()" },
} do
  print(pcall(string.match, case[1], case[2]))
end

-- A callback may use the pattern that is running, and enough others to push it out of any cache.
print((("ab cd"):gsub("(%a)(%a)", function(first, second)
  for count = 1, 300 do ("x"):match("x" .. count .. "?") end
  return ("xy"):gsub("(%a)(%a)", "%2%1") .. second .. first
end)))
print((("a"):rep(40) .. "b"):find("aab", 1, true))
