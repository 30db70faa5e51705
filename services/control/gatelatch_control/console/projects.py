from gatelatch_contracts.security_profiles import ProfileName
from gatelatch_contracts.values import parse_name
from gatelatch_control.console.routing import IN_PROJECT, Pages
from gatelatch_control.console.settings import advanced_page
from gatelatch_control.console.visit import Visit
from gatelatch_runtime.http.pages.site import Page

pages = Pages("")


@pages.get("")
async def front_page(visit: Visit) -> Page:
    return visit.go("/projects")


@pages.get("/projects")
async def projects_page(visit: Visit) -> Page:
    return visit.show("projects", projects=await visit.control.projects.of(visit.developer.id))


@pages.post("/projects", projects_page)
async def create(visit: Visit) -> Page:
    profile: ProfileName = "strict" if "strict" in visit.fields else "standard"
    made = await visit.control.projects.create(visit.developer.id, parse_name(visit.typed("name"), "name"), profile)
    visit.opened = await visit.control.projects.get(made.id)
    return await quick_start(visit, made.secret_key)


@pages.get(f"{IN_PROJECT}/quick-start")
async def quick_start(visit: Visit, secret_key: str | None = None) -> Page:
    config, keys = visit.console.config, await visit.control.keys.of(visit.project.id)
    return visit.show(
        "quick_start",
        url=config.public_url,
        issuer=config.project_url(visit.project.id),
        client_key=next((key.key for key in keys if key.kind == "client"), None),
        secret_key=secret_key,
    )


@pages.post(f"{IN_PROJECT}/rename", advanced_page)
async def rename(visit: Visit) -> Page:
    await visit.control.projects.update(visit.project.id, parse_name(visit.typed("name"), "name"), {})
    return visit.go("/advanced", done="saved")


@pages.post(f"{IN_PROJECT}/delete", advanced_page)
async def delete(visit: Visit) -> Page:
    name, consequence = visit.project.name, "Its users, keys, settings and logs are erased. This cannot be undone."
    visit.confirm(f"Delete {name}?", consequence, "Delete project", "/advanced", must_type=name)
    await visit.control.projects.delete(visit.project.id)
    visit.opened = None
    return visit.go("/projects", done="deleted")
