/** Runs in each page before its own scripts, and gives it `report`, `attempt` and `style`. */
export function installGlobals() {
  window.reports = []
  window.failures = []
  window.report = (...values) => window.reports.push(...values)
  window.attempt = (action) => {
    try {
      return action()
    } catch (error) {
      return error.name
    }
  }
  window.style = (property) => getComputedStyle(document.body).getPropertyValue(property).trim()
  addEventListener('error', ({ message, filename }) => window.failures.push({ message, filename }))
}
