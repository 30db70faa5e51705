// Copy buttons stay hidden where the browser offers no clipboard, as on plain HTTP.
for (const button of navigator.clipboard ? document.querySelectorAll(".copyable > button") : []) {
  const label = button.querySelector("[aria-live]");
  button.hidden = false;
  button.addEventListener("click", async () => {
    const text = button.parentElement.querySelector("code").textContent;
    label.textContent = await navigator.clipboard.writeText(text).then(() => "Copied", () => "Not copied");
    setTimeout(() => (label.textContent = "Copy"), 2000);
  });
}
