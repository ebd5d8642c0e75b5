// The slider asks the server's pricer, so that it is right for every structure.
const card = document.getElementById("recovery");
if (card) {
  const [slider, output, reset, failure] = ["input", "output", "button", ".notice"].map((s) => card.querySelector(s));
  const cells = [...card.querySelectorAll("[data-figure]")];
  const original = new Map([output, ...cells].map((element) => [element, element.textContent]));
  const showLine = (detail) => document.dispatchEvent(new CustomEvent("what-if", { detail }));

  // One request at a time, and another if the slider has moved on meanwhile.
  function follower(query, show) {
    let asking = false;
    return async () => {
      if (asking) return;
      asking = true;
      try {
        let asked;
        while (asked !== slider.value) {
          asked = slider.value;
          // Built on the origin, because fetch refuses an address that has a password in it.
          const reply = await fetch(`${location.origin}${card.dataset.url}&recovery_pct=${asked}${query}`);
          const answer = await reply.json();
          if (!reset.disabled) show(answer, asked);
        }
        failure.hidden = true;
      } catch {
        failure.hidden = false;
      }
      asking = false;
    };
  }

  const followFigures = follower("", (figures, asked) => {
    for (const cell of cells) cell.textContent = figures[cell.dataset.figure];
    card.setAttribute("aria-busy", asked !== slider.value);
  });
  const followLine = follower("&history=1", (line, asked) => showLine({ ...line, name: `Model at ${asked}% recovery` }));

  slider.addEventListener("input", () => {
    output.textContent = `${slider.value}%`;
    reset.disabled = false;
    card.setAttribute("aria-busy", true);
    followFigures();
  });
  slider.addEventListener("change", () => document.getElementById("chart-price") && followLine());
  reset.addEventListener("click", () => {
    slider.value = slider.defaultValue;
    reset.disabled = true;
    card.setAttribute("aria-busy", false);
    for (const [element, text] of original) element.textContent = text;
    showLine(null);
  });
}
