@param String query
<form class="search" role="search" action="${"./"}">
  <input type="search" name="q" value="${query}" maxlength="1000" dir="auto" aria-label="Search" placeholder="Notes, people, articles">
  <button>Search</button>
</form>
