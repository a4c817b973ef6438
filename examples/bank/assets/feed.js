/* global document, location */
const status = document.getElementById('feed-status');
const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/feed`);

socket.onopen = () => (status.textContent = 'New entries appear here as they are posted.');
socket.onclose = () => (status.textContent = 'The feed has ended. Reload the page to start it again.');
socket.onmessage = ({ data }) => {
  const { id, name, owner, note, amount, balance } = JSON.parse(data);
  const line = document.createElement('p');
  line.style.overflowWrap = 'anywhere';
  line.textContent = `${amount} on the ${name} account of ${owner}${note && `: ${note}`}`;
  document.getElementById('feed').prepend(line);
  document.getElementById(`balance-${id}`)?.replaceChildren(balance);
};
