-- Each conversion of string.format, with flags, and rounding that depends on the exact double.
for _, case in ipairs {
  { "%5d|%-5d|%05d|%+d|% d|%.3d|%.0d|", 42, 42, -42, 7, 7, -7, 0 },
  { "%x %#X %#o %u %08.3x %x", 255, 255, 8, 3, 10, -1 },
  { "%.0f %.0f %.1f %.2f %.2f %#.0f %08.2f", 0.5, 1.5, 0.25, 2.675, -0.001, 3, -3.14159 },
  { "%.1f %.20f %5.1f %05f", 1e22, 0.1, 1 / 0, -1 / 0 },
  { "%e %.0E %g %g %g %g %#g %.17g %.1g", 12345.678, 25, 1e5, 1e6, 1e-4, 1e-5, 1, 0.1, 0.95 },
  { "%3c|%-4s|%.2s|%s|%%|%q", 65, "a", "abc", 1.5, 'a"\\\r\0' },
  { "%y", 1 }, { "%", 1 }, { "%------d", 1 }, { "%100d", 1 }, { "%d %d", 1 }, { "%s", true },
} do
  print(pcall(string.format, unpack(case)))
end
print(tonumber("0x1.8p1"), tonumber(" 1. "), tonumber("."), tonumber("0x"), tonumber("z", 36), tonumber("8", 8))
