-- Answers queries of words, +required words, -excluded words and "phrases".

require "analyzer"
require "index"
require "spelling"

module("query", package.seeall)

function parse(text)
  local clauses = {}
  text = string.gsub(text, '"(.-)"', function(phrase)
    table.insert(clauses, { mode = "+", terms = analyzer.terms(phrase) })
    return ""
  end)
  for mode, word in string.gmatch(text, "([+-]?)(%a+)") do
    table.insert(clauses, { mode = mode, terms = analyzer.terms(word) })
  end
  return clauses
end

local function has_phrase(source, terms, id)
  for _, start in ipairs(source.postings[terms[1]].documents[id]) do
    local length = 1
    while terms[length + 1] and index.occurs_at(source, terms[length + 1], id, start + length) do
      length = length + 1
    end
    if length == #terms then return true end
  end
  return false
end

local function match(source, terms)
  for i, term in ipairs(terms) do terms[i] = spelling.correct(source.postings, term) end
  local scores, ids = index.scores(source, terms[1])
  if #terms > 1 then
    for _, id in ipairs(ids) do
      if not has_phrase(source, terms, id) then scores[id] = nil end
    end
  end
  return scores, ids
end

function run(source, text)
  local clauses, totals, candidates = parse(text), {}, {}
  for _, clause in ipairs(clauses) do
    local scores, ids = match(source, clause.terms)
    clause.scores = scores
    for _, id in ipairs(ids) do
      if scores[id] then
        if totals[id] == nil then table.insert(candidates, id) end
        totals[id] = (totals[id] or 0) + scores[id]
      end
    end
  end
  local hits = {}
  for _, id in ipairs(candidates) do
    local wanted = true
    for _, clause in ipairs(clauses) do
      local found = clause.scores[id] ~= nil
      if clause.mode == "+" and not found or clause.mode == "-" and found then wanted = false end
    end
    if wanted then table.insert(hits, { id = id, score = math.floor(totals[id] * 1000) }) end
  end
  table.sort(hits, function(a, b)
    if a.score ~= b.score then return a.score > b.score end
    return a.id < b.id
  end)
  return hits
end
