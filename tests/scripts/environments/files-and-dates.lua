-- A temporary file is written, read in every format, run and removed; dates are in UTC.
local path = os.tmpname()
local file = assert(io.open(path, "w"))
file:write("return ", 6 * 7, "\n--\n\n--12.5 rest")
print(io.type(file), file:close(), io.type(file), io.type(1), dofile(path))
file = assert(io.open(path))
print(file:read(), file:read(2, "*l", "*l", 2, "*n", "*a"))
print(file:read("*a"), file:read(), file:read(0), file:seek("set", 7), file:read(2), file:seek("end"))
file:close()
for line in io.lines(path) do io.write("[", line, "]") end
print(os.remove(path), (io.open(path)), (pcall(file.read, file)))
print(os.date("!%Y-%m-%d %H:%M:%S %a %b %j", 951782400), os.date("!*t", 0).year)
print(os.time { year = 2001, month = 1, day = 32 } - os.time { year = 2001, month = 1, day = 31 }, type(os.clock()))
