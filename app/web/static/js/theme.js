const system = matchMedia("(prefers-color-scheme: dark)");
const button = document.querySelector("#theme");
const root = document.documentElement;

function apply() {
  root.dataset.theme = localStorage.getItem("theme") ?? (system.matches ? "dark" : "light");
  button.textContent = root.dataset.theme === "dark" ? "Light" : "Dark";
  button.ariaLabel = `${button.textContent} theme`;
  dispatchEvent(new Event("themechange"));
}

button.onclick = () => {
  localStorage.setItem("theme", root.dataset.theme === "dark" ? "light" : "dark");
  apply();
};
system.onchange = apply;
apply();

export const colour = (name) => getComputedStyle(root).getPropertyValue(`--${name}`).trim();
