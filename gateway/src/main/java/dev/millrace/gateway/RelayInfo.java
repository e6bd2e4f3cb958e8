package dev.millrace.gateway;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import java.util.Map;
import java.util.Optional;

/**
 * Relay metadata, for NIP-11 and the pages. Empty strings are left out, except that the icon and the software page
 * default to the relay's own.
 */
public record RelayInfo(
        String name,
        String description,
        String icon,
        String contact,
        String version,
        String banner,
        String termsOfService,
        String privacyPolicy,
        String software,
        @Internal boolean showsImages,
        @Internal Payments payments) {

    /** {@code fees} is JSON, as NIP-11 has it. Either may be empty. */
    @Internal
    public record Payments(String url, String fees) {}

    public RelayInfo(String name, String description, String icon, String contact, String version) {
        this(name, description, icon, contact, version, "", "", "", "", false, new Payments("", ""));
    }

    /** A copy with the changes that admins have made at run time. */
    public RelayInfo current(ControlState control) {
        Map<String, String> changed = control.permissions().entries(Register.DETAILS);
        return new RelayInfo(
                changed.getOrDefault("name", name),
                changed.getOrDefault("description", description),
                changed.getOrDefault("icon", icon),
                contact,
                version,
                banner,
                termsOfService,
                privacyPolicy,
                software,
                showsImages,
                payments);
    }

    /**
     * The NIP-11 document.
     *
     * @deprecated the document depends on the address that was asked; fetch it from the gateway
     */
    @Deprecated
    public ObjectNode document(Limits limits, ControlState control) {
        Optional<String> webAddress = new PublicUrls(control.rules().relayUrls()).webAddress();
        return new InformationDocument(limits, control).write(this, webAddress, ProtocolStyle.FULL);
    }
}
