// The viewer's choices, kept in this browser. A control with `data-setting` is bound to one.

export function recall(key, otherwise) {
  try {
    return JSON.parse(localStorage.getItem(`windfuse.1.${key}`)) ?? otherwise;
  } catch {
    return otherwise;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(`windfuse.1.${key}`, JSON.stringify(value));
  } catch {
    // Where storage is off or full, it lasts as long as the page does.
  }
}

export const settings = {};

export function bindSettings(changed) {
  for (const control of document.querySelectorAll("[data-setting]")) {
    const name = control.dataset.setting;
    const usual = control.value;
    control.value = recall(name, usual);
    control.value ||= usual;
    settings[name] = control.value;
    control.addEventListener("change", () => {
      remember(name, (settings[name] = control.value));
      applyTheme();
      changed();
    });
  }
  applyTheme();
}

function applyTheme() {
  document.documentElement.dataset.theme = recall("theme", settings.theme ?? "auto");
}
