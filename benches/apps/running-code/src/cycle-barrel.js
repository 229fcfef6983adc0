export * from './math.js'
// oxlint-disable-next-line import/no-cycle -- the cycle is what is measured
export * from './cycle.js'
