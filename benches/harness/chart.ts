// Bars for the docs: a panel for each figure, and in it a bar for each contestant.

export interface Panel {
  title: string
  bars: [name: string, value: number][]
}

const [COLUMNS, WIDTH, LABEL, BAR, ROW, MARGIN] = [2, 400, 90, 240, 20, 16]

function drawPanel({ title, bars }: Panel): string[] {
  const longest = Math.max(...bars.map(([, value]) => value))
  const rows = bars.map(([name, value], index) => {
    const [y, width] = [(index + 2) * ROW, Math.ceil((value / longest) * BAR)]
    const fill = name === 'preheat' ? '#e8590c' : '#adb5bd'
    return (
      `<text y="${y}">${name}</text><rect x="${LABEL}" y="${y - 12}" width="${width}" height="15" fill="${fill}"/>` +
      `<text x="${LABEL + width + 6}" y="${y}">${Math.round(value).toLocaleString('en')}</text>`
    )
  })
  return [`<text y="${ROW}" font-weight="bold">${title}</text>`, ...rows]
}

export function chart(panels: Panel[]): string {
  const height = (Math.max(...panels.map(({ bars }) => bars.length)) + 2) * ROW
  const groups = panels.flatMap((panel, index) => [
    `<g transform="translate(${MARGIN + (index % COLUMNS) * WIDTH} ${Math.floor(index / COLUMNS) * height + MARGIN / 2})">`,
    ...drawPanel(panel),
    '</g>',
  ])
  const size = `width="${COLUMNS * WIDTH + MARGIN}" height="${Math.ceil(panels.length / COLUMNS) * height + MARGIN}"`
  const head = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13">`
  return [head, '<rect width="100%" height="100%" fill="#fff"/>', ...groups, '</svg>\n'].join('\n')
}
