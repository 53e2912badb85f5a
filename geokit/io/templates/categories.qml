<!DOCTYPE qgis>
<qgis version="3.22" styleCategories="Symbology{{ '|Forms' if style.read_only or style.form }}{{ '|Fields|AttributeTable|LayerConfiguration' if style.form }}{{ '|Fields|Labeling|LayerConfiguration' if style.count_rule }}"{% if style.count_rule %} labelsEnabled="1"{% endif %}>
  <renderer-v2 type="categorizedSymbol" attr="{{ style.attribute }}">
    <categories>
      {% for item in style.categories %}
      <category value="{{ item.value }}" label="{{ item.label }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for item in style.categories %}
      <symbol type="{{ symbol }}" name="{{ loop.index0 }}" alpha="1">
        <layer class="Simple{{ symbol|capitalize }}" enabled="1">
          <Option type="Map">
            <Option type="QString" name="color" value="{{ item.color or '255,255,255,0' }}"/>
            <Option type="QString" name="outline_color" value="{{ item.outline }}"/>
            <Option type="QString" name="outline_width" value="{{ 0.3 if not item.color else 0.1 if style.polygons else 0.2 }}"/>
            <Option type="QString" name="size" value="{{ item.size }}"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if style.read_only %}
  <editable>{% for name in style.read_only %}<field name="{{ name }}" editable="0"/>{% endfor %}</editable>
  {% endif %}
  {% if style.count_rule %}
{% include "survey.qml" %}

  {% endif %}
  {% if style.form %}
  <fieldConfiguration>
    {% for name, choices in style.form.choices.items() %}
    <field name="{{ name }}">
      <editWidget type="ValueMap">
        <config><Option type="Map"><Option type="List" name="map">
          {# QGIS's word for NULL. Without it, the form would fill in the first class. #}
          <Option type="Map"><Option type="QString" name=" " value="{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"/></Option>
          {% for choice in choices %}
          <Option type="Map"><Option type="QString" name="{{ choice }}" value="{{ choice }}"/></Option>
          {% endfor %}
        </Option></Option></config>
      </editWidget>
    </field>
    {% endfor %}
    {% for name in ("fid",) + style.form.hidden %}
    <field name="{{ name }}"><editWidget type="Hidden"><config><Option/></config></editWidget></field>
    {% endfor %}
  </fieldConfiguration>
  <attributetableconfig sortExpression="&quot;{{ style.form.shown[0] }}&quot;" sortOrder="0">
    <columns>
      {% for name in style.form.shown %}
      <column type="field" name="{{ name }}" hidden="0" width="-1"/>
      {% endfor %}
      {% for name in ("fid",) + style.form.hidden %}
      <column type="field" name="{{ name }}" hidden="1" width="-1"/>
      {% endfor %}
    </columns>
  </attributetableconfig>
  <previewExpression>"{{ style.form.shown[0] }}"</previewExpression>
  {% endif %}
</qgis>
