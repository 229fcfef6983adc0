// Where a config may take variables from: the process, and env files that it may load by itself.
import { statSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { searchForWorkspaceRoot, type ResolvedConfig } from 'vite'
import { textOf } from './location.js'

/** What a shell, a terminal, a package manager or a test runner sets for each session, and no project does. */
export const SESSION_VARIABLE = new RegExp(
  `^(?:${[
    '_|__.*|(?:OLD)?PWD|SHLVL|SHELL|PATH|MANPATH|HOME|USER(?:NAME|PROFILE)?|LOGNAME|HOSTNAME|TMPDIR|TE?MP|RANDOM|PS\\d',
    'TERM.*|COLOR.*|(?:NO|FORCE)_COLOR|LS_?COLORS|COLUMNS|LINES|G?TTY|GPG_TTY|STY|WINDOW(?:ID)?|(?:WAYLAND_)?DISPLAY',
    'LANG|LC_.*|EDITOR|VISUAL|PAGER|LESS(?:OPEN|CLOSE)?|HIST.*|SECURITYSESSIONID|SESSION_MANAGER|INVOCATION_ID',
    '(?:SSH|TMUX|XDG|XPC|DBUS|GNOME|KONSOLE|ITERM|KITTY|WEZTERM|ALACRITTY|GHOSTTY|ZELLIJ|WT|VSCODE|STARSHIP|ATUIN)(?:_.*)?',
    'DEBUG|NODE|INIT_CWD|npm_(?!package_(?!json)).*|(?:NVM|FNM|VOLTA|PNPM|COREPACK|BERRY|TURBO|VITEST|PREHEAT)_.*',
  ].join('|')})$`,
)

/** The config and what it imports by path. Without one, the script that made it. */
export const configFilesOf = ({ configFile, configFileDependencies }: ResolvedConfig): string[] =>
  configFile ? [...new Set([configFile, ...configFileDependencies])] : process.argv.slice(1, 2)

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false })
    return stats?.isFile() ? 'file' : stats?.isDirectory() ? 'folder' : undefined
  } catch {
    return undefined
  }
}

/** Those of this mode in the usual folders and in any that the config names, and any that it names itself. No pipes. */
export function envFilesOf(config: ResolvedConfig): string[] {
  const { root, envDir, mode, configFile } = config
  const homes = new Set([root, process.cwd(), dirname(configFile ?? join(root, '_'))])
  const named = configFilesOf(config)
    .map((file) => textOf(file) ?? '')
    .filter((text) => /loadEnv|dotenv|parseEnv/i.test(text))
    .flatMap((text) => [...text.matchAll(/["'`]([\w./-]{1,200})["'`]/g)])
    .flatMap(([, path]) => [...homes].map((home) => resolve(home, path!)))
  const folders = [
    ...homes,
    envDir || root,
    searchForWorkspaceRoot(root),
    ...named.filter((it) => kindOf(it) === 'folder'),
  ]
  const names = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]
  const files = [
    ...folders.flatMap((folder) => names.map((name) => resolve(folder, name))),
    ...named.filter((path) => /(?:^|\.)env(?:\.(?![cm]?[jt]s$|d\.ts$)|$)/.test(basename(path))),
  ]
  return [...new Set(files)].filter((file) => kindOf(file) === 'file')
}
