package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Set;

/**
 * A NIP-50 search as people type it. Its names are not yet looked up. Immutable.
 *
 * @param required an event must match each; they are lists of kinds or of tags, or times
 * @param excluded an event must match none
 * @param distinct whether each author may have only one hit
 * @param includesSpam whether an author may have any trust
 */
@Internal
public record ParsedSearch(
        TextQuery text,
        List<Filter> required,
        List<Filter> excluded,
        List<People> people,
        Order order,
        boolean distinct,
        boolean includesSpam,
        Snapshot.Remarks remarks) {

    /** Asks that an event be by any of some people, or that it mention any, or if {@code negated} that it not. */
    public record People(List<Who> anyOf, boolean mentioned, boolean negated) {
        /** The same condition, once it is known who they are. */
        public Filter asFilter(Set<String> keys) {
            return mentioned ? Filter.ALL.withTag("p", keys) : Filter.ALL.withAuthors(keys);
        }
    }

    /** Any text is a valid search, unless it has too many parts: then it throws {@link Refused}. */
    public static ParsedSearch of(String text, Rules rules) {
        return SearchSyntax.parse(text, rules);
    }

    /** Whether a setting may give this word a meaning. */
    public static boolean isFreeExtension(String word) {
        return !Extensions.isBuiltIn(word);
    }

    /** All that can be told without looking anyone up. */
    public boolean matchesButForPeople(SearchText candidate) {
        return required.stream().allMatch(candidate::matches)
                && excluded.stream().noneMatch(candidate::matches)
                && text.matches(candidate);
    }
}
