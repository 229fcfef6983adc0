import { flushSync } from 'react-dom'
import { createRoot } from 'react-dom/client'
import { Cell } from './Cell.jsx'

const row = (at) => (
  <p key={at}>
    {Array.from({ length: 100 }, (_, value) => (
      <Cell key={value} value={value + at} />
    ))}
  </p>
)

export function render() {
  const container = document.createElement('div')
  const root = createRoot(container)
  flushSync(() => root.render(Array.from({ length: 200 }, (_, at) => row(at))))
  const { length } = container.textContent
  root.unmount()
  return length
}
