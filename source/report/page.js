'use strict';
// Every plot is drawn already, and each result is a <template>. This only chooses what is seen.

const aside = document.querySelector('aside');
const detail = document.getElementById('detail');
const meshChoice = document.getElementById('mesh-choice');
const items = [...document.querySelectorAll('template')];
let chosen = null;

function highlight(name, elements) {
  document.querySelectorAll('.' + name).forEach(element => element.classList.remove(name));
  elements.forEach(element => element.classList.add(name));
}

function show(id) {
  chosen = id;
  detail.replaceChildren(document.getElementById(id).content.cloneNode(true));
  aside.hidden = false;
  meshChoice.hidden = !detail.querySelector('.mesh');
  highlight('chosen', document.querySelectorAll(`[data-item="${id}"]`));
}

// The points nearest to the pointer: several if they coincide. Marked ones are easier to hit.
function targetsNear(svg, event) {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const gap = target => Math.hypot(target.cx.baseVal.value - at.x, target.cy.baseVal.value - at.y) -
      (target.dataset.item.startsWith('s') ? 4 : 0);
  const targets = [...svg.querySelectorAll('.targets circle')];
  const least = Math.min(30, ...targets.map(gap));
  return targets.filter(target => gap(target) < least + 0.3);
}

for (const svg of document.querySelectorAll('figure svg')) {
  svg.addEventListener('mousemove', event => {
    const near = targetsNear(svg, event);
    highlight('near', near.slice(0, 1));
    svg.style.cursor = near.length > 0 ? 'pointer' : '';
  });
  svg.addEventListener('mouseleave', () => highlight('near', []));
  svg.addEventListener('click', event => {
    const ids = targetsNear(svg, event).map(target => target.dataset.item);
    if (ids.length > 0) show(ids[(ids.indexOf(chosen) + 1) % ids.length]);
  });
}

for (const element of document.querySelectorAll('button[data-item], tr[data-item]')) {
  element.addEventListener('click', () => show(element.dataset.item));
  element.addEventListener('keydown', event => event.key === 'Enter' && show(element.dataset.item));
}

for (const select of document.querySelectorAll('select')) {
  const update = () => select.closest('section').querySelectorAll('figure').forEach((figure, k) => {
    figure.hidden = k !== select.selectedIndex;
  });
  select.addEventListener('change', update);
  update();
}

for (const card of document.querySelectorAll('.gallery button')) {
  const content = document.getElementById(card.dataset.item).content;
  card.append(...['svg', 'h2'].map(part => content.querySelector(part).cloneNode(true)));
}

meshChoice.addEventListener('change', event => {
  detail.classList.toggle('no-mesh', !event.target.checked);
});

document.addEventListener('keydown', event => {
  const step = {ArrowLeft: -1, ArrowRight: 1}[event.key];
  const next = step && items[items.findIndex(item => item.id === chosen) + step];
  if (next && !event.altKey && event.target.tagName !== 'SELECT') show(next.id);
});

// A solution that is not zero says more than the first one, which often is.
const first = items.find(item => item.className !== 'zero') ?? items[0];
if (first) show(first.id);
