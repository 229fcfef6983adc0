import { extname } from 'node:path'
import type { Entry } from './entry.js'

interface Variables {
  rest: object
  formatAwareProcessors: { extnames: string[] }
  filter(file: string): boolean
}

const files = ['index.js']

export const mdx: Entry<Variables> = {
  origin: { name: '@mdx-js/rollup', versions: ['3.1', '3.2'], files: ['lib/index.js'] },
  hooks: ['transform'],
  functions: {
    rehypeSlug: { name: 'rehype-slug', versions: ['6', '7'], files },
    remarkFrontmatter: { name: 'remark-frontmatter', versions: ['5', '6'], files },
    remarkGfm: { name: 'remark-gfm', versions: ['4', '5'], files },
    remarkMdxFrontmatter: {
      name: 'remark-mdx-frontmatter',
      versions: ['6', '7'],
      files: ['dist/remark-mdx-frontmatter.js'],
    },
  },
  analyse: ({ variables: { rest, formatAwareProcessors, filter }, environment: { config } }) => ({
    // Its `config` hook takes the mode from the command line, which the config may then change.
    settings: [rest, config.mode, config.inlineConfig.mode],
    ruleFor: ({ file }) => (formatAwareProcessors.extnames.includes(extname(file)) && filter(file) ? {} : undefined),
  }),
}
