@import dev.millrace.gateway.pages.Page
@param Page.Profile page
<div class="hero profile">
  @template.avatar(page.person())
  <h1 dir="auto">${page.person().name()}</h1>
  @if(!page.person().nip05().isEmpty())
    <p class="hint"><bdi>${page.person().nip05()}</bdi> (not verified)</p>
  @endif
  @template.spans(page.about())
  @template.spans(page.website())
  <p class="hint"><code class="whole">${page.person().npub()}</code></p>
  @for(String figure : page.figures())
    <p class="hint">${figure}</p>
  @endfor
</div>
<h2 class="section">Notes and articles</h2>
@template.listing(page.notes(), "None on this relay.")
