-- loadstring refuses bad source with the line of the mistake.
for _, source in ipairs {
  "x = = 1", "\nif x then\n\n", "return 1,", "x = 'open\n'", "x = 1e", "x = 3x", "break", "local 1",
  "\n\nf() = 1", "a.b:c = 1", "function f() return ... end", "x = [==[ ]=]", "for i = 1 do end",
  "return 1 print(2)", "f\n(1)", "x = }", "a, b", "--[[ open",
} do
  local chunk, message = loadstring(source, "=text")
  print(chunk, message:match("^text:%d+:"))
end
