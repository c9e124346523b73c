-- Penlight's strings, templates, readers and parsers.
arg = arg or { [0] = "driver" }
local inspect = require "inspect"
local stringx, stringio, pretty = require "pl.stringx", require "pl.stringio", require "pl.pretty"
local lexer, template, sip = require "pl.lexer", require "pl.template", require "pl.sip"
local config, data, xml = require "pl.config", require "pl.data", require "pl.xml"
local Date, url, input = require "pl.Date", require "pl.url", require "pl.input"

local function show(value) print(inspect(value, { newline = " ", indent = "" })) end

print(stringx.split(" a  b c "), stringx.splitlines "x\r\ny\n", stringx.center("mid", 9, "*"))
print(stringx.rpartition("a.b.c", "."))
print(stringx.count("banana", "an"), stringx.replace("a+b+c", "+", "%", 1), stringx.shorten("a long sentence", 9))
print(stringx.quote_string "both ' and \" and ]]\n", stringx.expandtabs("a\tb", 4), stringx.strip("xxhix", "x"))
io.write(stringx.indent(stringx.fill(("several short words "):rep(6), 32), 2))
print(stringx.Template("$greeting, ${name}!"):substitute { greeting = "Hello", name = "you" })
print(url.quote "a b&c/é", url.unquote "a%20b%26c")

print(pretty.write { 1, "two", { three = { 3 } } }, pretty.number(1234567.5), pretty.number(2 ^ 21, "M"))
show(pretty.read "{ 1, x = { y = 'z' } }")
print(pretty.read "{ function() end }")
print((template.substitute("# for i, item in ipairs(items) do\n$(i): $(item:upper())\n# end\n",
  { items = { "a", "b" }, ipairs = ipairs })))

for kind, text in lexer.lua "local s = [[long]] .. 'x' -- note\nreturn 0x1F >= 2.5e3" do io.write(kind, "=", text, " ") end
for kind, text in lexer.cpp 'int n = a->b++; /* note */ puts("x");' do io.write(kind, "=", text, " ") end
print(require("pl.luabalanced").match_bracketed("(a, ')', {b}) rest", 1))

local found = {}
print(sip.match("$v{name} is $i{age} at $q{place}", "ann is 41 at 'the sea'", found))
show(found)
show(config.read(stringio.open "# note\nretries = 3\n[paths]\nsearch = a, b, c\nmask = 0x1F\n"))
local sheet = data.read(stringio.open "x,y\n1,10\n2,40\n3,90\n")
for x, y in sheet:select "x,y where y > 10" do print(x, y) end
for n in input.numbers "1 and -2.5 and 3e2" do io.write(n, " ") end
local buffer = stringio.create()
buffer:writef("%5.2f|", math.pi)
print(buffer:value())

local document = xml.basic_parse "<shelf id='1'><book>A &amp; B</book><book><b>C</b></book><gap/></shelf>"
print(xml.tostring(document, "", "  "), #document:get_elements_with_name "book", document:get_text())
show((document:match "<shelf id='$id'><book>$title</book></shelf>"))

local format = Date.Format "yyyy-mm-dd HH:MM"
local day = format:parse "2020-02-27 12:30"
print(format:tostring(day:add { day = 3 }), day:weekday_name(), day:yday(), day:is_weekend())

show(require("pl.lapp").process_options_string([[
Counts things.
  -v,--verbose  Say more
  -n (default 3)  How many
  <name> (string)  What to count
]], { "-v", "-n", "7", "sheep" }))
