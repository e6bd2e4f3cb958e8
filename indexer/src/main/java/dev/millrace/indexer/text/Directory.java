package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/** Says who the people in a search are. Safe on any thread. */
@Internal
public interface Directory {
    /** Knows of no profiles, and asks for no trust. */
    Directory NONE = new Directory() {
        @Override
        public Set<String> keys(Who who) {
            return who.type() == Who.Type.KEY ? Set.of(who.text()) : Set.of();
        }

        @Override
        public boolean claims(String pubkey, Who who) {
            return false;
        }

        @Override
        public boolean isTrustedEnough(String pubkey) {
            return true;
        }
    };

    /** The few keys that a name or an address stands for. It is not for a domain, which may have any number. */
    Set<String> keys(Who who);

    /** Whether a key has a name, an address or a domain: by the relay's own names in its own domain, else by its profile. */
    boolean claims(String pubkey, Who who);

    /** Whether a key has the trust that {@code search.min_trust} asks for. */
    boolean isTrustedEnough(String pubkey);
}
