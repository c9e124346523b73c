-- Lempel-Ziv-Welch, with codes of twelve bits.

local bits = require "bits"

local WIDTH, END = 12, 4095

local lzw = { name = "lzw" }

function lzw.encode(text)
  local codes, size = {}, 256
  for i = 0, 255 do codes[string.char(i)] = i end
  local out, phrase = bits.writer(), ""
  for character in text:gmatch(".") do
    local longer = phrase .. character
    if codes[longer] then
      phrase = longer
    else
      out:write(codes[phrase], WIDTH)
      if size < END then codes[longer], size = size, size + 1 end
      phrase = character
    end
  end
  if phrase ~= "" then out:write(codes[phrase], WIDTH) end
  out:write(END, WIDTH)
  return out:finish()
end

function lzw.decode(data)
  local phrases, size = {}, 256
  for i = 0, 255 do phrases[i] = string.char(i) end
  local input, out, previous = bits.reader(data), {}, nil
  while true do
    local code = input:read(WIDTH)
    if code == END then return table.concat(out) end
    local phrase = phrases[code] or previous .. previous:sub(1, 1)
    out[#out + 1] = phrase
    if previous and size < END then
      phrases[size], size = previous .. phrase:sub(1, 1), size + 1
    end
    previous = phrase
  end
end

return lzw
