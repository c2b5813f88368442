// Shows the pre-rendered frame that an explorer's sliders point at. See explorers.py.
document.addEventListener("input", (event) => {
  const explorer = event.target.closest(".explorer");
  if (!explorer) return;
  explorer.frames ??= JSON.parse(explorer.querySelector("script").textContent);
  let index = 0;
  for (const slider of explorer.querySelectorAll("input")) {
    const texts = JSON.parse(slider.dataset.texts);
    const text = texts[slider.valueAsNumber];
    slider.nextElementSibling.textContent = text;
    slider.setAttribute("aria-valuetext", text);
    index = index * texts.length + slider.valueAsNumber;
  }
  explorer.querySelector("img").src = explorer.frames[index];
});
