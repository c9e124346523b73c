-- An inverted index, with the positions of each term in each document.

require "analyzer"

module("index", package.seeall)

function create()
  return { postings = {}, lengths = {}, total_length = 0, term_count = 0 }
end

function add(self, text)
  local id = #self.lengths + 1
  local terms = analyzer.terms(text)
  for position, term in ipairs(terms) do
    local posting = self.postings[term]
    if posting == nil then
      posting = { count = 0, ids = {}, documents = {} }
      self.postings[term] = posting
      self.term_count = self.term_count + 1
    end
    if posting.documents[id] == nil then
      posting.documents[id] = {}
      posting.count = posting.count + 1
      posting.ids[posting.count] = id
    end
    table.insert(posting.documents[id], position)
  end
  self.lengths[id] = #terms
  self.total_length = self.total_length + #terms
end

-- The BM25 score of each document that has the term, and a list of those documents.
function scores(self, term)
  local result, posting = {}, self.postings[term]
  if posting == nil then return result, {} end
  local total = #self.lengths
  local rarity = math.log(1 + (total - posting.count + 0.5) / (posting.count + 0.5))
  for _, id in ipairs(posting.ids) do
    local positions = posting.documents[id]
    local relative_length = self.lengths[id] * total / self.total_length
    result[id] = rarity * #positions * 2.2 / (#positions + 1.2 * (0.25 + 0.75 * relative_length))
  end
  return result, posting.ids
end

function occurs_at(self, term, id, position)
  local posting = self.postings[term]
  for _, other in ipairs(posting and posting.documents[id] or {}) do
    if other == position then return true end
  end
  return false
end
