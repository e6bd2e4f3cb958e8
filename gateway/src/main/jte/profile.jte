@import dev.millrace.gateway.pages.Page
@param Page.Profile page
<div class="hero profile">
  <span class="avatar colour${page.person().colour()}" aria-hidden="true">${page.person().initial()}</span>
  <h1 dir="auto">${page.person().name()}</h1>
  @if(!page.person().nip05().isEmpty())
    <p class="hint"><bdi>${page.person().nip05()}</bdi> (not verified)</p>
  @endif
  @template.spans(page.about())
  @template.spans(page.website())
  <p class="hint"><code class="whole">${page.person().npub()}</code></p>
</div>
<h2 class="section">Notes and articles</h2>
@template.listing(page.notes(), "None on this relay.")
