-- Run-length coding: a count and a byte for each run.

local runs = { name = "runs" }

function runs.encode(text)
  local out, i = {}, 1
  while i <= #text do
    local value, length = text:byte(i), 1
    while length < 255 and text:byte(i + length) == value do length = length + 1 end
    out[#out + 1] = string.char(length, value)
    i = i + length
  end
  return table.concat(out)
end

function runs.decode(data)
  return (data:gsub("(.)(.)", function(length, value) return value:rep(length:byte()) end))
end

return runs
