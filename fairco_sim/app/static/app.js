// What Shiny leaves to the page: sliders, buttons for advice, charts, and keeping things in sight.

const all = (selector) => document.querySelectorAll(selector);

// Shiny waits for typing to stop. Until it hears, old figures would stand under a new value.
document.addEventListener("input", ({ target }) => {
  const field = target.dataset.for ? document.getElementById(target.dataset.for) : target;
  const slider = document.getElementById(`${field.id}_slider`);
  if (field !== target) field.value = target.value;
  else if (slider) slider.value = field.value === "" ? slider.max : field.value;
  if (field.matches("input[type=number], input[type=text], textarea")) $(field).trigger("change");
});

document.addEventListener("click", ({ target }) => {
  if (target.matches(".to-refusal")) {
    const control = [...all(".control:has(.refusal)")].find((each) => each.offsetParent);
    control?.querySelector("input, select, textarea")?.focus();
    control?.scrollIntoView({ block: "nearest" });
  }
  const way = target.closest(".way");
  if (!way) return;
  Shiny.setInputValue(way.dataset.input, Number(way.value), { priority: "event" });
  // Not one of its tick boxes, which are about to be replaced.
  const control = Object.assign(way.closest(".control"), { tabIndex: -1 });
  (control.matches(".columns") ? control : control.querySelector("input, select, textarea")).focus();
});

function onArrival(selector, tend) {
  new MutationObserver(() => {
    for (const element of all(`${selector}:not([data-tended])`)) {
      element.dataset.tended = "";
      tend(element);
    }
  }).observe(document.documentElement, { childList: true, subtree: true });
}

const views = new Map();
onArrival(".chart", async (chart) => {
  const options = { renderer: "svg", actions: false };
  views.set(chart, await vegaEmbed(chart, JSON.parse(chart.dataset.spec), options));
  for (const [element, view] of views) {
    if (!element.isConnected && views.delete(element)) view.finalize();
  }
});

onArrival(".control .refusal", (refusal) => {
  refusal.closest("details")?.setAttribute("open", "");
  // Not while someone types: the control would move from under them.
  if (!document.activeElement.matches(".controls :is([type=text], [type=number], [type=range], textarea)")) {
    refusal.closest(".control").scrollIntoView({ block: "nearest" });
  }
});

onArrival(".saved", (saved) => saved.scrollIntoView({ block: "end" }));
onArrival(".scrolls", (table) => table.setAttribute("tabindex", "0"));
onArrival(".control > .hint[id]", (hint) =>
  document.getElementById(hint.id.replace(/_hint$/, "")).setAttribute("aria-describedby", hint.id));
// It only repeats the name of the file.
onArrival(".control.file [readonly]", (name) => {
  name.setAttribute("aria-label", "The file chosen");
  name.setAttribute("tabindex", "-1");
});

$(document).on("shiny:disconnected", () => {
  const textContent = "The app has stopped. Start it again, and open the address that it prints. Saved draws are still in their folders.";
  document.body.append(Object.assign(document.createElement("p"), { id: "stopped", role: "alert", textContent }));
});

$(() => {
  Shiny.addCustomMessageHandler("slider", ({ id, ...ends }) => {
    const slider = Object.assign(document.getElementById(id), ends);
    slider.value = document.getElementById(slider.dataset.for).value || slider.max;
  });
});
