-- What may follow a | in a template.

local filters = {}

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }

function filters.escape(value)
  return (tostring(value):gsub('[&<>"]', ENTITIES))
end

filters.upper = string.upper

function filters.title(value)
  return (value:gsub("(%a)(%w*)", function(first, rest) return first:upper() .. rest end))
end

function filters.slug(value)
  return (value:lower():gsub("%W+", "-"))
end

function filters.truncate(value, length)
  length = tonumber(length) or 20
  if #value <= length then return value end
  return value:sub(1, length - 3) .. "..."
end

function filters.join(list, separator)
  return table.concat(list, separator or ", ")
end

function filters.count(list)
  return #list
end

function filters.default(value, fallback)
  if value == nil or value == "" then return fallback end
  return value
end

function filters.plural(count, noun)
  return count .. " " .. noun .. (count == 1 and "" or "s")
end

return filters
