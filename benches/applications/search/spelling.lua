-- Suggests the commonest known term that is one edit away.

module("spelling", package.seeall)

local function edits(word)
  local set = {}
  for i = 1, #word do
    local before, here, after = word:sub(1, i - 1), word:sub(i, i), word:sub(i + 1)
    set[before .. after] = true
    set[before .. after:sub(1, 1) .. here .. after:sub(2)] = true
    for letter in ("aeiou"):gmatch(".") do
      set[before .. letter .. after] = true
      set[before .. letter .. here .. after] = true
    end
  end
  return set
end

function correct(postings, word)
  if postings[word] then return word end
  local best, best_count = word, 0
  for candidate in pairs(edits(word)) do
    local count = postings[candidate] and postings[candidate].count
    if count and (count > best_count or count == best_count and candidate < best) then
      best, best_count = candidate, count
    end
  end
  return best
end
