-- They are clamped. In lua5.1 the result depends on how C converts them.
for _, huge in ipairs({ math.huge, 2 ^ 63 }) do
  print(("abc"):sub(huge, 1) == "", ("abc"):sub(2, huge), ("abc"):sub(-huge, 2))
end
