// A choice in a filter applies at once. Without this script, the form's button does it.
for (const select of document.querySelectorAll(".filters select")) {
  select.addEventListener("change", () => select.form.requestSubmit());
}
