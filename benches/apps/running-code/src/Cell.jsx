import { useMemo } from 'react'
import { square } from './math.js'

export function Cell({ value }) {
  return <i>{useMemo(() => square(value), [value])}</i>
}
