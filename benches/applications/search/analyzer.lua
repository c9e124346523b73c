-- Turns text into the terms that are indexed.

module("analyzer", package.seeall)

local stop_words = {}
for _, word in ipairs { "the", "a", "of", "and", "to", "in", "is", "with" } do
  stop_words[word] = true
end

local suffixes = {
  { "ations", "ate" }, { "ation", "ate" }, { "ness", "" }, { "ies", "y" },
  { "ing", "" }, { "ed", "" }, { "ly", "" }, { "s", "" },
}

function ends_with(word, suffix)
  return string.sub(word, -string.len(suffix)) == suffix
end

function stem(word)
  for _, rule in ipairs(suffixes) do
    local suffix, replacement = unpack(rule)
    if string.len(word) > string.len(suffix) + 2 and ends_with(word, suffix) then
      return string.sub(word, 1, -string.len(suffix) - 1) .. replacement
    end
  end
  return word
end

function terms(text)
  local result = {}
  for word in string.gmatch(string.lower(text), "%a+") do
    if not stop_words[word] then
      table.insert(result, stem(word))
    end
  end
  return result
end
