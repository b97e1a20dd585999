// Asking for an API key, and keeping it for this tab.

const dialog = document.querySelector("dialog");
const input = dialog.querySelector("input");
const button = document.querySelector("#key");
let asking = null;

export const storedKey = () => sessionStorage.getItem("key");

/** Resolves to whether a key was entered. Requests refused together share one question. */
export function askForKey({ refused = false } = {}) {
  button.hidden = false;
  asking ??= new Promise((resolve) => {
    dialog.querySelector("#key-refused").hidden = !refused;
    dialog.returnValue = input.value = "";
    dialog.onclose = () => {
      asking = null;
      resolve(dialog.returnValue === "entered");
    };
    dialog.showModal();
  });
  return asking;
}

dialog.querySelector("form").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("key", input.value.trim());
  dialog.close("entered");
};
dialog.querySelector("#key-forget").onclick = () => {
  sessionStorage.removeItem("key");
  location.reload();
};
button.hidden = !storedKey();
button.onclick = async () => {
  if (await askForKey()) dispatchEvent(new Event("reopen"));
};
