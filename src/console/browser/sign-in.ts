import { storedToken, storeToken } from "./api.js";
import { byId, field } from "./dom.js";

/** Resolves once the user has given a token, which is then stored. */
export function askForToken(): Promise<void> {
  const dialog = byId<HTMLDialogElement>("sign-in");
  const form = dialog.querySelector("form") as HTMLFormElement;
  byId("sign-in-problem").textContent = storedToken() ? "That token was refused." : "";
  form.reset();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      // A header cannot carry other characters, and no token has them.
      storeToken(field(form, "token").value.replace(/[^!-~]/g, ""));
      resolve();
    };
  });
}
