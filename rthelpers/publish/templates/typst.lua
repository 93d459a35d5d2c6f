-- Turns a report's HTML into calls of the functions in report.typ.

local pieces = {}
for name in ([[masthead names logo organisation subtitle finding lead caution label value detail
               chart picture tabled headline measure source small contents opening]]):gmatch("%S+") do
  pieces[name] = true
end

local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0"):gsub("%c", " ") .. '"'
end

local function raw(text)
  return pandoc.RawBlock("typst", text)
end

local function written(blocks)
  return "[" .. pandoc.write(pandoc.Pandoc(blocks), "typst", { wrap_text = "wrap-none" }):gsub("%s+$", "") .. "]"
end

-- A run too long for a line may break after any character.
local function breakable(text)
  return (text:gsub("%S+", function(word)
    return utf8.len(word) > 40 and word:gsub(utf8.charpattern, "%0\u{200B}") or word
  end))
end

-- The dozen longest shapes among `every`: the candidates for the widest, which Typst measures.
local function longest(every)
  local seen, texts = {}, {}
  for _, text in ipairs(every) do
    local shape = text:gsub("%d", "0")
    if not seen[shape] then seen[shape] = true; table.insert(texts, shape) end
  end
  table.sort(texts, function(a, b) return #a > #b or (#a == #b and a < b) end)
  return "(" .. table.concat(pandoc.List({ table.unpack(texts, 1, math.min(#texts, 12)) }):map(quoted), ",") .. ",)"
end

local function colour(style, property)
  local found
  for value in (";" .. style):gmatch(";%s*" .. property .. "%s*:%s*([#%w]+)") do found = value end
  return found and "css-colour(" .. quoted(found:lower()) .. ")"
end

-- Everything that is not a plain word goes in a string, where Typst finds no markup.
local function Str(word)
  if word.text:match("[^%a]") or #word.text > 40 then
    return pandoc.RawInline("typst", "#" .. quoted(breakable(word.text)) .. ";")
  end
end

local function Image(image)
  local alt = pandoc.utils.stringify(image.caption)
  return pandoc.RawInline("typst", ("#box(image(%s, alt: %s));"):format(quoted(image.src), quoted(alt)))
end

local function Math(formula)
  local set = pandoc.write(pandoc.Pandoc({ pandoc.Plain({ formula }) }), "typst"):gsub("%s+$", "")
  return pandoc.RawInline("typst", ("#[#set math.equation(alt: %s); %s];"):format(quoted(formula.text), set))
end

local function inlines(blocks)
  return blocks:walk({ Image = Image, Math = Math }):walk({ Str = Str })
end

local function Table(source)
  local words, cells, headers = {}, {}, {}
  for column = 1, #source.colspecs do words[column], cells[column], headers[column] = { "" }, { "" }, { "" } end

  local function rows_of(rows, texts)
    local out, taken = {}, {}
    for line, row in ipairs(rows) do
      local column, before = 1, nil
      for _, cell in ipairs(row.cells) do
        while (taken[column] or 0) >= line do column = column + 1 end
        local text = breakable(pandoc.utils.stringify(cell.contents))
        local align = cell.alignment ~= "AlignDefault" and cell.alignment or source.colspecs[column][1]
        local pictured = false
        cell.contents:walk({ Image = function() pictured = true end })
        if pictured then text = ("0"):rep(16) end
        -- Words that follow a figure stand off from it, by about the width of two digits.
        local gap = before == "AlignRight" and align ~= "AlignRight" and "00" or ""
        before = align
        if cell.col_span == 1 then
          table.insert(texts[column], gap .. text)
          local whole = align == "AlignRight" and texts == cells -- A figure or a range stays on one line.
          for word in text:gsub("\u{200B}", " "):gmatch(whole and ".+" or "[^ ]+") do table.insert(words[column], gap .. word) end
        end
        local style, body = cell.attr.attributes.style or "", written(inlines(cell.contents))
        if colour(style, "color") then body = ("text(fill: %s, %s)"):format(colour(style, "color") .. ".at(0, default: ink)", body) end
        if style:match("font%-weight:%s*bold") then body = ("strong(%s)"):format(body) end
        if gap ~= "" then body = ("pad(left: 1.1em, %s)"):format(body) end
        local fill = colour(style, "background%-color") or colour(style, "background") or "()"
        table.insert(out, ("table.cell(colspan: %d, rowspan: %d, align: %s, fill: %s.at(0, default: none), %s),"):format(
          cell.col_span, cell.row_span, (align == "AlignRight" and "right" or "left") .. (texts == headers and " + bottom" or " + horizon"), fill, body))
        for each = column, column + cell.col_span - 1 do taken[each] = line + cell.row_span - 1 end
        column = column + cell.col_span
      end
    end
    return table.concat(out, "\n")
  end

  local rows = pandoc.List()
  for _, body in ipairs(source.bodies) do rows = rows .. body.head .. body.body end
  local head, body = rows_of(source.head.rows, headers), rows_of(rows .. source.foot.rows, cells)
  local columns = {}
  for column = 1, #source.colspecs do
    columns[column] = ("(%s, %s, %s),"):format(longest(words[column]), longest(cells[column]), longest(headers[column]))
  end
  local call = ("#fitted-table((%s), %d, %d, (%s), (%s))"):format(table.concat(columns), #source.head.rows, #rows, head, body)
  local caption = #source.caption.long > 0 and { pandoc.Div(source.caption.long, { class = "headline" }) } or {}
  return pandoc.Blocks(caption) .. { raw(call) }
end

-- Each tile becomes an array of its label, value and detail, any of which may be empty.
local function Tiles(div)
  if div.classes[1] ~= "tiles" then return nil end
  local tiles = {}
  for _, tile in ipairs(div.content) do
    local parts = { label = "", value = "", detail = "" }
    for _, part in ipairs(tile.t == "Div" and tile.content or {}) do
      if part.t == "Div" and parts[part.classes[1]] then parts[part.classes[1]] = written(part.content) end
    end
    table.insert(tiles, ("(rt-label(%s), rt-value(%s), rt-detail(%s))"):format(parts.label, parts.value, parts.detail))
  end
  return #tiles > 0 and raw(("#rt-tiles(%s)"):format(table.concat(tiles, ", "))) or {}
end

local function Div(div)
  local name = div.classes[1]
  if not pieces[name] then return div.content end
  local arguments = {}
  for _, block in ipairs(div.content) do table.insert(arguments, written({ block })) end
  return raw(("#rt-%s(%s)"):format(name, table.concat(arguments, ", ")))
end

-- A section's opening paragraph stays on the page of the chart or table that it introduces.
local function Blocks(blocks)
  for at = 2, #blocks - 1 do
    local after = blocks[at + 1].t == "Div" and blocks[at + 1].classes[1]
    if blocks[at - 1].t == "Header" and blocks[at].t == "Para" and (after == "chart" or after == "tabled") then
      blocks[at] = pandoc.Div({ blocks[at] }, { class = "opening" })
    end
  end
  return blocks
end

return {
  { Blocks = Blocks },
  { Table = Table },
  { Image = Image, Math = Math },
  { Str = Str, CodeBlock = function(block) return raw("#raw(block: true, " .. quoted(breakable(block.text):gsub("\n", "\u{E000}")):gsub("\u{E000}", "\\n") .. ")") end },
  { Div = Tiles },
  { Div = Div, HorizontalRule = function() return raw("#line(length: 100%, stroke: pale)") end },
}
