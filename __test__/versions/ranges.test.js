import { expect, test } from 'vitest'
import { isOlder, isWithin } from '../../plugin/versions.ts'

test.for([
  ['1.9.0', '1.70', true],
  ['1.100.0', '1.70', false],
  ['8.0.0-beta.1', '8', false],
  ['7.9.9+build', '8', true],
  ['workspace:*', '8', false],
  [undefined, '8', false],
])('whether %s is older than %s: %s', ([version, than, expected]) => {
  expect(isOlder(version, than)).toBe(expected)
})

test.for([
  ['4.3.4', true],
  ['4.10.0', true],
  ['4.3.3', false],
  ['5.3.0', false],
  ['5.0.0-beta.1', false],
  ['', false],
])('whether "%s" is from 4.3.4 to before 5.3: %s', ([version, expected]) => {
  expect(isWithin(version, ['4.3.4', '5.3'])).toBe(expected)
})
