// The help of the command itself, and of those that open a Vite project.

export const HELP = `Usage: preheat <command> [options]

In a Vite project:
  dev, build            run Vite's own command, with any of its flags
  report [entry...]     show where the time of a start goes, and what would save the most
  warm [entry...]       fill the cache, with no browser
  verify [entry...]     compare each module, a page or a build with plain Vite's
  cache <command>       show, empty, export or import the cache
  env <command>         check, explain, type and inject env variables

In a webpack, Create React App or Vue CLI project:
  dev                   serve it, unchanged
  build                 build it
  migrate               move it to Vite for good

Options:
  -h, --help            also after a command, for its own options
  -v, --version

Examples:
  preheat report --html report.html
  preheat cache export cache.preheat
  preheat env check --mode production

Exit code: 0 when all is well, 1 on a difference or a failure, 2 on wrong usage.`

const ENTRIES = 'An entry is an HTML file or a script. By default: those in the config, or index.html.'

const options = (own = ''): string => `Options:${own}
      --root <dir>      the project's root
  -c, --config <file>   Vite's config file
  -m, --mode <mode>     Vite's mode
  -h, --help`

export const PROJECT_HELP = {
  report: `Usage: preheat report [entry...] [options]
       preheat report --page [path] [options]

Starts the project, loads every module, and shows where the time went.
${ENTRIES}

${options(`
      --page            let Chrome or Chromium load a page, and measure its share too
      --cold            measure with an empty cache; the project's own stays as it is
      --html <file>     also write a page, with a graph that can be searched
      --json            print all of it as JSON`)}

Examples:
  preheat report
  preheat report --cold --html report.html
  preheat report src/admin.ts --json > report.json

Exit code: 0 when all is well, 1 when a module fails to load, 2 on wrong usage.`,

  warm: `Usage: preheat warm [entry...] [options]

Loads every module, also behind dynamic imports, to fill the cache.
${ENTRIES}

${options()}

Examples:
  preheat warm
  preheat warm index.html admin/index.html --mode staging

Exit code: 0 when all is well, 1 when a module fails to load, 2 on wrong usage.`,

  verify: `Usage: preheat verify [entry...] [options]
       preheat verify --page [path] [options]
       preheat verify --build [options]
       preheat verify --trust <plugin> [entry...] [options]

Compares each module with what plain Vite serves.
${ENTRIES}

${options(`
      --page            compare a page in Chrome or Chromium instead: its DOM, styles, console errors and
                        failed requests, at first load, after a reload and after hot updates.
                        CHROME_PATH names the browser, if it is not found
      --build           compare a build from the cache instead, byte for byte; it writes no file
      --trust <plugin>  tell instead whether that plugin can go in \`trust\`; give it again for more`)}

Examples:
  preheat verify
  preheat verify src/main.ts --root apps/shop
  preheat verify --page /settings
  preheat verify --build --mode staging
  preheat verify --trust vite-plugin-yaml

Exit code: 0 when all are the same, 1 on a difference or a failure, 2 on wrong usage.`,

  cache: `Usage: preheat cache <command> [options]

  info                  show the cache's folder and size
  clear                 empty the cache
  export <file>         write the cache to an archive
  import <file>         add an archive's entries to the cache

${options()}

Examples:
  preheat cache info
  preheat cache export cache.preheat
  preheat cache import cache.preheat --root apps/shop

Exit code: 0 when all is well, 1 on a failure, 2 on wrong usage.`,
}
