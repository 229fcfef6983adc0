export * from './math.js'
