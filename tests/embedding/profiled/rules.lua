local rules = {}

function rules.double(n) return n * 2 end
function rules.half(n) return math.floor(n / 2) end
function rules.negate(n) return -n end
function rules.never(state) state.calls = 1000 end

return rules
