-- Splits a template into text, {{ output }} and {% statement %} tokens.

local function trim(s)
  return (s:gsub("^%s+", ""):gsub("%s+$", ""))
end

local CLOSERS = { ["{{"] = "}}", ["{%"] = "%}" }

return function(source)
  local position = 1
  return function()
    if position > #source then return nil end
    local start = source:find("{[{%%]", position)
    if start ~= position then
      local text = source:sub(position, (start or 0) - 1)
      position = position + #text
      return "text", text
    end
    local opener = source:sub(start, start + 1)
    local stop = assert(source:find(CLOSERS[opener], start, true), "unclosed tag")
    position = stop + 2
    local inside = trim(source:sub(start + 2, stop - 1))
    if opener == "{{" then return "output", inside end
    return inside:match("^(%w+)%s*(.*)$")
  end
end
